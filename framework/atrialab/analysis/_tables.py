"""The columns of the tables that users get, as data frames or as CSV."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from atrialab.analysis._measures.conduction import Link
from atrialab.analysis._measures.episodes import Episode
from atrialab.analysis._measures.events import BEAT, WAVE_FLAGS, WAVE_VALUES
from atrialab.analysis._measures.f_waves import f_wave_amplitudes
from atrialab.analysis._measures.findings import Findings

if TYPE_CHECKING:
    from pandas import DataFrame

# What is unknown is NaN among fractions, and None in any other column.
Columns: TypeAlias = dict[str, NDArray[Any]]

_LINKS = np.array([link.name.lower() if link else None for link in Link])
_TYPES = dict.fromkeys(WAVE_FLAGS, "boolean") | {"wave": "Int64"}


def wave_columns(found: Findings) -> Columns:
    waves = found.waves
    flags = {name: _whole(np.nan_to_num(waves[name], nan=-1)) for name in WAVE_FLAGS}
    return {name: waves[name].round(6) for name in (*WAVE_VALUES, "pr")} | flags


def beat_columns(found: Findings) -> Columns:
    beats, numbers = np.empty(0, BEAT) if found.beats is None else found.beats, found.wave_of_beat
    return {
        **{name: beats[name].round(6) for name in ("time", "onset", "offset")},
        "wave": _whole(numbers),
        "wave_time": np.append(found.waves["time"], np.nan)[numbers].round(6),
        "pr": np.append(found.waves["pr"], np.nan)[numbers].round(6),
        "conduction": _LINKS[beats["link"].astype(np.intp)],
    }


def episode_columns(episodes: Sequence[Episode]) -> Columns:
    return {
        name: np.array([episode[place] for episode in episodes], object if name == "kind" else np.float64)
        for place, name in enumerate(Episode._fields)
    }


def lead_columns(found: Findings) -> Columns:
    unknown, p, f = np.full(len(found.leads), np.nan), found.by_lead, f_wave_amplitudes(found.f_waves)
    return {
        "lead": np.array(found.leads, object),
        "p_amplitude": p.amplitude.round(9) if p else unknown,
        "p_area": p.area.round(9) if p else unknown,
        "p_onset": p.onset.round(4) if p else unknown,
        "p_offset": p.offset.round(4) if p else unknown,
        "p_duration": (p.offset - p.onset).round(4) if p else unknown,
        "f_wave_amplitude": unknown if f is None else f.round(6),
    }


def frame(columns: Columns) -> DataFrame:
    import pandas

    return pandas.DataFrame(columns).astype({name: _TYPES[name] for name in columns if name in _TYPES})


def _whole(values: NDArray[Any]) -> NDArray[np.object_]:
    return np.where(values < 0, np.array(None), values.astype(np.intp))
