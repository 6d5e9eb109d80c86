"""The figures of a recording, each a small function of the findings. docs/measurements.md defines them."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from atrialab._lead_names import standard_name
from atrialab.analysis._measures.conduction import Link
from atrialab.analysis._measures.events import Events
from atrialab.analysis._measures.f_waves import dominant_frequency, f_wave_amplitudes
from atrialab.analysis._measures.findings import Findings
from atrialab.analysis._measures.p_wave import LeadMeasures
from atrialab.analysis._measures.rates import atrial_intervals, ventricular_intervals
from atrialab.analysis._spans import seconds_in
from atrialab.analysis._tracing import FAST_RHYTHMS
from atrialab.record import Marks

# Fewer conducted beats than this share are chance meetings of two free rhythms, or of noise.
_LEAST_CONDUCTED = 0.25
_NO_PR = {
    "dissociated": "the waves and the QRS complexes are dissociated",
    "retrograde": "the waves come with or just after the QRS complexes",
}


class Unmeasured(Exception):
    """Why a figure does not apply."""


def summarise(found: Findings) -> tuple[dict[str, Any], dict[str, str]]:
    """Each figure or None, and the reason for each None. A validator's single values come last."""
    summary: dict[str, Any] = {}
    reasons = {}
    for name, measure in FIGURES.items():
        try:
            summary[name] = measure(found)
        except Unmeasured as reason:
            summary[name], reasons[name] = None, str(reason)
    for validator, figures in found.validation.items():
        for key, value in figures.items():
            plain = value.item() if isinstance(value, np.generic) else value
            if plain is None or (isinstance(plain, float) and not math.isfinite(plain)):
                summary[f"{validator}.{key}"], reasons[f"{validator}.{key}"] = None, f"{validator} gives none"
            elif isinstance(plain, int | float | str):
                summary[f"{validator}.{key}"] = plain
    return summary, reasons


def _given(value: Any, reason: str) -> Any:
    if value is None:
        raise Unmeasured(reason)
    return value


def _waves(found: Findings) -> Events:
    if not found.detected:
        raise Unmeasured("no detector was run")
    return found.waves


def _some_waves(found: Findings) -> Events:
    if not len(_waves(found)):
        raise Unmeasured(found.reason or "the detector found no wave")
    return found.waves


def _beats(found: Findings) -> Events:
    beats: Events = _given(found.beats, "the sampling rate is too low to find QRS complexes")
    return beats


def _atrial_rate(found: Findings) -> float:
    _some_waves(found)
    return float(_given(atrial_intervals(found).rate(), "no two waves follow each other"))


def _ventricular_rate(found: Findings) -> float:
    _beats(found)
    return float(_given(ventricular_intervals(found).rate(), "no two readable beats follow each other"))


def _conduction(found: Findings) -> str:
    _some_waves(found)
    counts = np.bincount(_beats(found)["link"].astype(np.intp), minlength=len(Link))
    if not (judged := counts.sum() - counts[Link.UNKNOWN]):
        raise Unmeasured("the waves have no steady relation to the QRS complexes")
    if counts[Link.CONDUCTED] >= _LEAST_CONDUCTED * judged:
        return "conducted"
    return max(Link.DISSOCIATED, Link.RETROGRADE, key=lambda link: counts[link]).name.lower()


def _pr_interval(found: Findings) -> float:
    if (conduction := _conduction(found)) != "conducted":
        raise Unmeasured(_NO_PR[conduction])
    if not len(intervals := found.waves["pr"][np.isfinite(found.waves["pr"])]):
        raise Unmeasured("the detector gives no onsets")
    return round(float(np.median(intervals)), 3)


def _count(flag: str, found: Findings) -> int:
    flags = _some_waves(found)[flag]
    if np.isnan(flags).all():
        raise Unmeasured(
            "too few waves in an organised rhythm" if flag == "premature" else "no wave could be judged"
        )
    return int((flags == 1).sum())


def _spans(kind: str, found: Findings) -> Marks:
    _waves(found)
    if not found.judged:
        raise Unmeasured("the detector does not judge the rhythm")
    return found.spans[kind]


def _seconds(kind: str, found: Findings) -> float:
    return round(seconds_in(_spans(kind, found)), 3)


def _burden(found: Findings) -> float:
    fibrillation = seconds_in(_spans("fibrillation", found))
    readable = found.span[1] - found.span[0] - seconds_in(found.spans_of("unreadable", "excluded"))
    if readable < 1e-3:
        raise Unmeasured("no part of the recording is readable")
    return round(fibrillation / readable, 6)


def _frequency(rhythm: str, found: Findings) -> float:
    if not _spans(rhythm, found):
        raise Unmeasured(f"no {rhythm}")
    hertz = dominant_frequency([each for each in found.f_waves if each.rhythm == rhythm])
    return float(_given(hertz, f"the {rhythm} is too brief, or its atrial signal has no spectral peak"))


def _f_wave_amplitude(found: Findings) -> float:
    if not any(_spans(rhythm, found) for rhythm in FAST_RHYTHMS):
        raise Unmeasured("no fibrillation or flutter")
    amplitudes = _given(f_wave_amplitudes(found.f_waves), "too little of the atrial signal to measure")
    return round(float(amplitudes.max()), 6)


def _by_lead(found: Findings) -> LeadMeasures:
    _some_waves(found)
    _given(found.mean_wave, "no P wave to average: all are flutter waves, premature or inside a QRS")
    measures: LeadMeasures = _given(found.by_lead, "the detector gives no onsets and offsets")
    return measures


def _in_lead(measure: str, lead: str, found: Findings) -> float:
    values = getattr(_by_lead(found), measure).tolist()
    same = [value for name, value in zip(found.leads, values, strict=True) if standard_name(name) == lead]
    usable = [float(value) for value in same if math.isfinite(value)]
    if not usable:
        raise Unmeasured(f"lead {lead} is flat or missing" if same else f"the recording has no lead {lead}")
    return round(usable[0], 9)


def _p_duration(found: Findings) -> float:
    _by_lead(found)
    mean: Any = found.mean_wave
    return round(float(mean.offset - mean.onset), 4)


def _p_axis(found: Findings) -> float:
    across = _in_lead("area", "I", found)
    try:
        down = _in_lead("area", "aVF", found)
    except Unmeasured as reason:
        try:
            down = _in_lead("area", "II", found) - across / 2
        except Unmeasured:
            raise reason from None
    return round(math.degrees(math.atan2(2 / math.sqrt(3) * down, across)), 1)


def _p_dispersion(found: Findings) -> float:
    leads = _by_lead(found)
    durations = (leads.offset - leads.onset)[np.isfinite(leads.onset)]
    if len(durations) < 2:
        raise Unmeasured("fewer than two leads show the P wave clearly")
    return round(float(np.ptp(durations)), 4)


FIGURES: dict[str, Callable[[Findings], Any]] = {
    "waves": lambda found: len(_waves(found)),
    "beats": lambda found: len(_beats(found)),
    "atrial_rate": _atrial_rate,
    "ventricular_rate": _ventricular_rate,
    "conduction": _conduction,
    "pr_interval": _pr_interval,
    "blocked_waves": partial(_count, "blocked"),
    "fibrillation_seconds": partial(_seconds, "fibrillation"),
    "fibrillation_frequency": partial(_frequency, "fibrillation"),
    "flutter_seconds": partial(_seconds, "flutter"),
    "flutter_frequency": partial(_frequency, "flutter"),
    "p_duration": _p_duration,
    "p_amplitude": partial(_in_lead, "amplitude", "II"),
    "p_area": partial(_in_lead, "area", "II"),
    "p_axis": _p_axis,
    "p_dispersion": _p_dispersion,
    "ptf_v1": partial(_in_lead, "terminal_force", "V1"),
    "premature_waves": partial(_count, "premature"),
    "fibrillation_burden": _burden,
    "f_wave_amplitude": _f_wave_amplitude,
    "unreadable_seconds": partial(_seconds, "unreadable"),
}
