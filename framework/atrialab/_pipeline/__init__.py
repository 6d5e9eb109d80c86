"""One call: resolve the methods, prepare the record, run them, and check their answers."""
