"""ecg-kit's MATLAB files: a matrix of counts, and a struct with freq, desc, gain, adczero and units."""

import numpy as np

from atrialab.errors import InputError
from atrialab.io._exports._parts import described, texts, values
from atrialab.io._source import Channel, Source, side_by_side
from atrialab.io._variables import Matrix, Variables


def from_variables(variables: Variables) -> Source | None:
    signals = (variables.get(name) for name in ("signal", "sig", "ECG"))
    signal = next((found for found in signals if isinstance(found, Matrix)), None)
    header = next(name for name in ("header", "heasig", "hea") if f"{name}.freq" in variables)
    rates = np.unique(values(variables, f"{header}.freq"))
    if signal is None or len(rates) != 1 or not {f"{header}.desc", f"{header}.gain"} & variables.keys():
        return None
    count = len(vectors := signal.vectors())

    def each(key: str, default: float) -> list[float]:
        found = values(variables, f"{header}.{key}").ravel().tolist() or [default]
        if len(found) not in (1, count) or not np.isfinite(found).all():
            raise InputError(
                f"its {header}.{key} does not hold a number for each of its {count} channels; mend it"
            )
        return found * (count // len(found))

    units = texts(variables, f"{header}.units", count)
    units = units if any(units) else texts(variables, f"{header}.units", 1) * count
    channels = [
        Channel(name, unit if gain else "", float(rates[0]) or None, 0, gain or 1)
        for name, unit, gain in zip(
            texts(variables, f"{header}.desc", count), units, each("gain", 1), strict=True
        )
    ]
    stored = Source([Channel("", "", None, signal.length)] * count, side_by_side(vectors))
    return described(stored, channels, each("adczero", 0))
