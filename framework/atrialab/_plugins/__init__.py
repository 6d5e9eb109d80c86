"""Declares methods, readers and data sets, and loads the plugins that hold them."""
