"""Units of voltage, as files and users write them."""

import math
import re
from dataclasses import dataclass

from atrialab.errors import InputError

_MILLIVOLTS_BY_PREFIX = {"": 1e3, "m": 1.0, "milli": 1.0, "n": 1e-6, "nano": 1e-6} | dict.fromkeys(
    # A micro sign that went through the wrong code page arrives as one of the last three.
    ("u", "µ", "μ", "mu", "mc", "micro", "mikro", "âµ", "î¼", "\ufffd"),
    1e-3,
)
_UNCALIBRATED = re.compile(r"|-+|\?+|n/?a|none|a\.?u\.?|ad[cu]|lsb|raw|counts?|bits?|units?|nu|unknown")


def millivolts_per(unit: str) -> float | None:
    """How many millivolts one `unit` is, or None if it is no unit of voltage."""
    found = re.fullmatch(r"(.*?)(v|volts?)", re.sub(r"[\s\\{}$()\[\]]", "", unit.lower()))
    return _MILLIVOLTS_BY_PREFIX.get(found[1]) if found else None


def could_be_voltage(unit: str) -> bool:
    return millivolts_per(unit) is not None or bool(_UNCALIBRATED.fullmatch(unit.strip().lower()))


@dataclass(frozen=True)
class Units:
    """The user's word on the scale: millivolts for each of the file's values, or for each stored step."""

    millivolts: float
    per_step: bool


def parse_units(text: str) -> Units:
    """Understand "uV", a multiple such as "4.88uV", or a gain such as "200/mV"."""
    found = re.fullmatch(r"\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)?\s*(/?)(.*)", str(text))
    millivolts = millivolts_per(found[3]) if found else None
    number = float(found[1] or 1) if found else 0.0
    if found is None or millivolts is None or not 0 < number < math.inf:
        raise InputError(
            f"unknown units {text!r}; give mV, uV or V, a multiple such as 4.88uV, or a gain such as 200/mV"
        )
    return Units(millivolts / number, True) if found[2] else Units(millivolts * number, False)
