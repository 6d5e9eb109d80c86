"""Checks of what users hand to the data sets, the simulator and the noise."""

import numbers
from collections.abc import Sequence

from atrialab._plugins.parameters import suggestion
from atrialab.errors import InputError


def check_range(name: str, value: float, least: float, most: float) -> None:
    if not (isinstance(value, numbers.Real) and least <= float(value) <= most):
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")


def check_seed(seed: int) -> None:
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")


def check_choices(what: str, chosen: Sequence[str], known: Sequence[str]) -> None:
    if not chosen:
        raise InputError(f"no {what} is given; choose from {', '.join(known)}")
    for name in chosen:
        if name not in known:
            raise InputError(f"unknown {what} {name!r}; {suggestion(str(name), known)}")
