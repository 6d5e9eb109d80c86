"""The wave search that the detectors `auto` and `matched` and the separator `auto` share."""
