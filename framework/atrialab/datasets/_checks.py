"""Checks of the numbers that users hand to the simulator and the noise."""

import numbers

from atrialab.errors import InputError


def check_range(name: str, value: float, least: float, most: float) -> None:
    if not (isinstance(value, numbers.Real) and least <= float(value) <= most):
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")


def check_seed(seed: int) -> None:
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
