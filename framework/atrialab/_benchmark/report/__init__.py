"""Presents a run of the benchmark: in the terminal, in tables for papers, and as a page."""
