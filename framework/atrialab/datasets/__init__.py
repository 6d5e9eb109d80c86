"""Annotated databases, the simulator and hybrids."""

from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._entries import entries
from atrialab.datasets._fetch._fetch import fetch
from atrialab.datasets._home import locate
from atrialab.datasets._noise import NOISES as NOISES
from atrialab.datasets._noise import add_noise
from atrialab.datasets._noise import noise_files as noise_files
from atrialab.datasets._simulator._add import add_atrial
from atrialab.datasets._simulator._simulate import RHYTHMS, simulate
from atrialab.datasets._split import patients_for_testing
from atrialab.datasets._stored import save_case

__all__ = [
    "RHYTHMS",
    "Case",
    "Entry",
    "Truth",
    "add_atrial",
    "add_noise",
    "entries",
    "fetch",
    "locate",
    "patients_for_testing",
    "save_case",
    "simulate",
]
