"""Takes a recording through a pipeline to files and a summary, and drives the viewer."""
