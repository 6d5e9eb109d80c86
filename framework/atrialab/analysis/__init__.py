"""Takes a recording through a pipeline to files and a summary, for the command line. Nothing is public."""
