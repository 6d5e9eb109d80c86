/* The widest instruction set that this build has and that the processor and its operating system can run. */
int widest_isa(void);
