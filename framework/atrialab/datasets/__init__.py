"""Annotated databases, the simulator and hybrids."""

from atrialab.datasets._case import Case, Entry, Truth

__all__ = ["Case", "Entry", "Truth"]
