"""Annotated databases, the simulator and hybrids."""

from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._entries import entries

__all__ = ["Case", "Entry", "Truth", "entries"]
