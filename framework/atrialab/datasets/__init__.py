"""Annotated databases, the simulator and hybrids."""

from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._entries import entries
from atrialab.datasets._simulator._simulate import RHYTHMS, simulate

__all__ = ["RHYTHMS", "Case", "Entry", "Truth", "entries", "simulate"]
