"""Trains the network behind `auto` and `matched`. Run it as `python -m training`; see docs/auto.md."""
