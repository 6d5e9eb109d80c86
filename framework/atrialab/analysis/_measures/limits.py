"""What counts as a premature wave or an episode."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from atrialab._plugins.parameters import suggestion
from atrialab.errors import InputError


@dataclass(frozen=True)
class Limits:
    """docs/measurements.md defines each."""

    prematurity: float = 0.85
    tachycardia_waves: float = 3
    tachycardia_rate: float = 100.0
    pause: float = 2.0
    block_waves: float = 2
    block_interval: float = 10.0

    @classmethod
    def chosen(cls, values: Mapping[str, Any] | None) -> Limits:
        known = [limit.name for limit in fields(cls)]
        if not isinstance(values, Mapping | None):
            raise InputError(f"limits must be a mapping such as {{'pause': 3}}, not {values!r}")
        for name, value in (values or {}).items():
            if name not in known:
                raise InputError(f"there is no limit {name!r}; {suggestion(str(name), known)}")
            most = 1 if name == "prematurity" else math.inf
            if not (isinstance(value, Real) and 0 < float(value) < most):
                wanted = "between 0 and 1" if most == 1 else "above 0"
                raise InputError(f"the limit {name} must be a number {wanted}, not {value!r}")
        return cls(**(values or {}))
