"""Units of voltage and of time, as files and users write them."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from atrialab.errors import InputError

# The unit of a column of times of day, whose values are seconds.
CLOCK = "clock"

_PREFIXES = (
    {"": 1.0}
    | dict.fromkeys(("m", "milli", "м"), 1e-3)
    | dict.fromkeys(("u", "µ", "μ", "mu", "mc", "micro", "mikro", "мк"), 1e-6)
    # A micro sign that went through the wrong code page.
    | dict.fromkeys(("âµ", "âμ", "î¼", "\ufffd", "?"), 1e-6)
    | dict.fromkeys(("n", "nano"), 1e-9)
)
_VOLTS = dict.fromkeys(("v", "volt", "volts", "в"), 1e3)
_SECONDS = dict.fromkeys(
    (
        "s",
        "sec",
        "secs",
        "second",
        "seconds",
        "sek",
        "sekunden",
        "secondes",
        "seg",
        "segundos",
        "secondi",
        "с",
        "сек",
    ),
    1.0,
)
_OTHER_TIMES = {CLOCK: 1.0, "millis": 1e-3, "micros": 1e-6, "秒": 1.0, "ミリ秒": 1e-3, "毫秒": 1e-3}
_OTHER_TIMES |= dict.fromkeys(("min", "mins", "minutes"), 60.0) | dict.fromkeys(("h", "hrs", "hours"), 3600.0)
_UNCALIBRATED = re.compile(
    r"|-+|\?+|n/?a|none|a\.?u\.?|ad[cu]|lsb|raw|counts?|bits?|(adc )?units?|nu|unknown|arbitrary( units?)?"
)


def _with_prefixes(units: dict[str, float]) -> dict[str, float]:
    return {
        prefix + unit: float(f"{share * size:g}")
        for prefix, share in _PREFIXES.items()
        for unit, size in units.items()
    }


_MILLIVOLTS_BY_UNIT = _with_prefixes(_VOLTS) | {"毫伏": 1.0, "微伏": 1e-3}
_SECONDS_BY_UNIT = _with_prefixes(_SECONDS) | _OTHER_TIMES


def _size(unit: str, sizes: dict[str, float]) -> float | None:
    """Of a unit, or of a multiple such as "4.88 uV"."""
    bare = re.sub(r"[\s\\{}$()\[\]]", "", unit.lower())
    found = re.fullmatch(r"(?:[x×*]?(\d{0,9}[.,]?\d{1,12}(?:e[-+]?\d\d?)?)[x×*]?)?(\D+)", bare)
    if found is None or found[2] not in sizes:
        return None
    return float((found[1] or "1").replace(",", ".")) * sizes[found[2]] or None


@lru_cache(maxsize=256)
def millivolts_per(unit: str) -> float | None:
    """How many millivolts one `unit` is, or None if it is no unit of voltage."""
    return _size(unit, _MILLIVOLTS_BY_UNIT)


def seconds_per(unit: str) -> float | None:
    return _size(unit, _SECONDS_BY_UNIT)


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
