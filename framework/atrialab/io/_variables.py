"""Finds the recording among the named arrays of a .mat or .npz file."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from atrialab._lead_names import names_an_ecg_lead, spells_an_ecg_lead
from atrialab.errors import InputError
from atrialab.io._channels import is_channel_name, is_other_signal, listed
from atrialab.io._headings import name_and_unit, names_time
from atrialab.io._source import Channel, Source, side_by_side
from atrialab.io._tables._preamble import stated_rate
from atrialab.io._text import decoded
from atrialab.io._time_column import timed
from atrialab.io._units import millivolts_per, seconds_per

_RATE = re.compile(
    r"(ecg)?(fs|sf|sr|sfreq|srate|fsample|hz|freq(uency)?|rate|sampl[a-z]*(rate|freq[a-z]*))(ecg|hz)?"
)
_INTERVAL = re.compile(r"dt|ts|isi|sampl[a-z]*(interval|period)")
_NAMES = re.compile(
    r"((lead|ch|chan|channel|sig|signal|col|column)s?(name|label)?|label|name|header|description)s?"
)
_SIGNAL = re.compile(r"(p|raw)?(sig(nal)?|data|val(ue)?|sample|wave(form)?|lead|record(ing)?|tracing|x|y)s?")
_GAIN = re.compile(r"(adc)?gains?|scal(e|ing)(factor)?|lsb")
_COUNTED = re.compile(r"ch(an(nel)?)?\d+")
_MOST_CHANNELS = 512
_LEAST_SAMPLES = 16


@dataclass(frozen=True)
class Matrix:
    """Real numbers that may still be on disk. `take` indexes them."""

    shape: tuple[int, ...]
    take: Callable[[tuple[Any, ...]], Any]

    @classmethod
    def of(cls, array: NDArray[Any]) -> "Matrix":
        return cls(array.shape, array.__getitem__)

    @property
    def length(self) -> int:
        return max(self.shape, default=1) if all(self.shape) else 0

    def vectors(self) -> list[Callable[[slice], Any]]:
        """Its channels. Time runs along the longest axis."""
        axes = sorted(
            (axis for axis, size in enumerate(self.shape) if size > 1), key=lambda a: -self.shape[a]
        )
        width = self.shape[axes[1]] if len(axes) > 1 else 1
        if len(axes) > 2 or width > _MOST_CHANNELS:
            raise InputError(
                f"it holds an array of shape {self.shape}, which is many recordings or none; save one, as "
                "samples × leads"
            )

        def vector(channel: int, part: slice) -> Any:
            index = dict(zip(axes, (part, channel), strict=False))
            return np.atleast_1d(self.take(tuple(index.get(axis, 0) for axis in range(len(self.shape)))))

        return [partial(vector, channel) for channel in range(width)]


# By a path such as "ecg.signal".
Variables: TypeAlias = Mapping[str, Matrix | list[str]]


def flattened(name: str, value: Any) -> Iterator[tuple[str, Matrix | list[str]]]:
    """The numbers and texts in nested mappings, lists and arrays."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, Matrix):
        yield name, value
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from flattened(f"{name}.{key}" if name else key, item)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = value if isinstance(value, list) else list(value.flat)
        inner = [pair for item in items[:_MOST_CHANNELS] for pair in flattened(name, item)]
        for path in dict.fromkeys(path for path, _ in inner):
            yield from _joined(path, [found for other, found in inner if other == path])
    elif (array := np.asarray(value)).dtype.kind in "US":
        texts = array.ravel()[:_MOST_CHANNELS].tolist()
        yield (
            name,
            [(text if isinstance(text, str) else decoded(text)).strip() for text in texts] or [""],
        )
    elif array.dtype.kind in "iuf":
        yield name, Matrix.of(array)


def _joined(path: str, items: Sequence[Matrix | list[str]]) -> Iterator[tuple[str, Matrix | list[str]]]:
    """A cell or struct array often has an element for each lead."""
    matrices = [item for item in items if isinstance(item, Matrix)]
    if not matrices:
        yield path, [text for item in items if isinstance(item, list) for text in item]
    elif len(items) == 1:
        yield path, items[0]
    elif len({m.shape for m in matrices}) == 1 and 0 < np.prod(matrices[0].shape) == matrices[0].length:
        yield path, Matrix.of(np.column_stack([np.ravel(matrix.take(())) for matrix in matrices]))
    else:
        yield from ((f"{path}({number})", item) for number, item in enumerate(items, 1))


def from_variables(variables: Variables) -> Source:
    numbers = {path: value for path, value in variables.items() if isinstance(value, Matrix) and value.length}
    long = {
        path: m
        for path, m in numbers.items()
        if m.length >= _LEAST_SAMPLES and not _RATE.fullmatch(_key(path))
    }
    times = [path for path in long if names_time(_heading(path)[0]) or seconds_per(_heading(path)[1])]
    signals = {path: matrix for path, matrix in long.items() if path not in times}
    if not signals:
        raise InputError(
            "it holds no array of real numbers long enough for a recording; save a plain matrix of samples × "
            "leads (MATLAB's tables and objects, and Python's pickles, are not read)"
        )
    chosen = _choose(signals)
    fs, fault = rate_of(variables, chosen[0] if chosen else "")
    length = signals[chosen[0]].length if chosen else max(matrix.length for matrix in signals.values())
    channels, vectors = [], []
    for path in [*chosen, *(path for path in signals if path not in chosen)]:
        try:
            own = signals[path].vectors()
        except InputError:
            if path in chosen:
                raise
            continue
        headings = _headings(variables, path, len(own), alone=chosen == [path])
        # In HDF5 each dataset may have a rate of its own.
        has_attributes = any(other.startswith(f"{path}.") for other in numbers)
        rate = rate_of(variables, path)[0] if has_attributes else fs
        whole = Channel(
            "", "", rate, signals[path].length, group=path, is_ecg=None if path in chosen else False
        )
        channels += [replace(whole, name=name, unit=unit) for name, unit in headings]
        vectors += own
    for path in times:
        if np.prod(long[path].shape) == length == long[path].length:
            channels.append(Channel("time", _heading(path)[1], fs, length))
            vectors += long[path].vectors()
    doubt = _unapplied_gain(variables, chosen[0]) if chosen else ""
    return timed(Source(channels, side_by_side(vectors), rate_fault=fault, unit_doubt=doubt))


def _heading(path: str) -> tuple[str, str]:
    return name_and_unit(path.rpartition(".")[2])


def _key(path: str) -> str:
    return re.sub(r"[\W_]", "", path.rpartition(".")[2].lower())


def _is_lead(name: str) -> bool:
    return spells_an_ecg_lead(name) and name.lower() not in ("x", "y")


def _choose(signals: Mapping[str, Matrix]) -> list[str]:
    """The variables that hold the ECG; none if that is a matter of taste."""
    longest = max(matrix.length for matrix in signals.values())
    # What is much shorter is a list of beats, or a template.
    paths = [path for path, matrix in signals.items() if 10 * matrix.length >= longest]
    vectors = [path for path in paths if np.prod(signals[path].shape) == signals[path].length]
    leads = [path for path in vectors if _is_lead(_heading(path)[0]) or _COUNTED.fullmatch(_key(path))]
    leads = [path for path in leads if not re.search("raw|clean|filt|^e[ck]g$", _key(path))]
    if len(leads) > 1 and len({(_key(p), signals[p].length) for p in leads}) == len(leads):
        return leads
    for fits in (
        lambda path: _key(path) in ("ecg", "ekg"),
        lambda path: names_an_ecg_lead(path) and _key(path) not in ("x", "y"),
        lambda path: _SIGNAL.fullmatch(_key(path)) and _key(path) != "x",
        lambda path: path not in vectors,
        lambda path: True,
    ):
        if len(found := [path for path in paths if fits(path)]) == 1:
            return found
    return []


def _nearest(paths: Sequence[str], signal: str, variables: Variables) -> list[str]:
    """The signal's attributes, else those in the nearest struct, else all but another's attributes."""
    owners = {path: path.rpartition(".")[0] for path in paths}
    for depth in range(signal.count(".") + 1, -1, -1):
        if found := [path for path in paths if owners[path] == ".".join(signal.split(".")[:depth])]:
            return found
    return [path for path in paths if not isinstance(variables.get(owners[path]), Matrix)]


def _texts(variables: Variables, pattern: str | re.Pattern[str], signal: str) -> list[list[str]]:
    paths = [
        p for p, value in variables.items() if isinstance(value, list) and re.fullmatch(pattern, _key(p))
    ]
    return [
        value for path in _nearest(paths, signal, variables) if isinstance(value := variables[path], list)
    ]


def _small(variables: Variables) -> dict[str, Matrix]:
    matrices = {path: value for path, value in variables.items() if isinstance(value, Matrix)}
    return {
        path: matrix for path, matrix in matrices.items() if 0 < math.prod(matrix.shape) <= _MOST_CHANNELS
    }


def _unapplied_gain(variables: Variables, signal: str) -> str:
    """Writers differ on whether a gain multiplies or divides, and on whether they have applied it."""
    small = _small(variables)
    paths = _nearest([path for path in small if _GAIN.fullmatch(_key(path))], signal, variables)
    if all(np.all(small[path].take(()) == 1) for path in paths):
        return ""
    return (
        f"its {paths[0].rpartition('.')[2]} is not applied; if its values still need it, give it with "
        "--units (units= in Python), as in 200/mV or 4.88uV"
    )


def rate_of(variables: Variables, signal: str) -> tuple[float | None, str]:
    """The rate of the variable at this path, or why what the file says of it is of no use."""
    small = _small(variables)
    for pattern in (_RATE, _INTERVAL):
        paths = _nearest([path for path in small if pattern.fullmatch(_key(path))], signal, variables)
        paths = [path for path in paths if re.search("ecg", _key(path))] or paths
        values = sorted({float(v) for path in paths for v in np.ravel(small[path].take(())) if v > 0})
        if len(values) > 1 and pattern is _RATE:
            return None, f"it gives several rates ({listed([f'{value:g}' for value in values])})"
        if len(values) == 1 and pattern is _RATE:
            return values[0], ""
        if len(values) == 1:
            units = _texts(variables, "isiunits?", signal)
            # An interval without a unit is in seconds only if it then suits an ECG.
            if unit := seconds_per(units[0][0]) if units else values[0] < 0.05:
                return float(f"{1 / values[0] / unit:.7g}"), ""
    # HDF5 attributes are often written as text.
    return stated_rate([f"fs={texts[0]}" for texts in _texts(variables, _RATE, signal) if texts]), ""


def _headings(variables: Variables, path: str, count: int, alone: bool) -> list[tuple[str, str]]:
    name, unit = _heading(path)
    if count == 1:
        headings = [(name if not alone or _is_lead(name) else "", unit)]
    else:
        headings = [("" if alone else f"{name} {number + 1}", unit) for number in range(count)]
    # Beside other signals, only its own attributes name it.
    near = (
        variables if alone else {key: value for key, value in variables.items() if key.startswith(f"{path}.")}
    )
    plural = _texts(near, f"(?!name$){_NAMES.pattern}", path)
    for texts in _texts(near, _NAMES, path):
        names = re.split(r"\s*[,;]\s*|\s+", texts[0]) if len(texts) == 1 and count > 1 else texts
        named = [name_and_unit(name) for name in names]
        # A variable called "name" is as likely to hold the patient's.
        known = [is_channel_name(name) or (texts in plural and is_other_signal(name)) for name, _ in named]
        if len(named) == count and (any(known) or (count > 2 and len(texts) > 1 and texts in plural)):
            headings = [(name, own or unit) for name, own in named]
            break
    for units in _texts(variables, "(ecg|sig|signal|physical)?units?", path):
        if len(units) == count or (len(units) == 1 and millivolts_per(units[0])):
            every = units * (count // len(units))
            return [(name, own or stated) for (name, own), stated in zip(headings, every, strict=True)]
    return headings
