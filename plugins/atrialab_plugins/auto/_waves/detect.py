"""Searches a whole record, stretch by stretch, and reports what its rhythm allows."""

from collections import Counter
from itertools import pairwise

import numpy as np

from atrialab import Detection, FloatArray, InputError, Marks, NotApplicable, Record, Span
from atrialab_plugins.auto._waves.cycles import doubting_extra_waves, favouring_only_waves
from atrialab_plugins.auto._waves.evidence import Evidence, Shape
from atrialab_plugins.auto._waves.flutter import find_flutter
from atrialab_plugins.auto._waves.network import Network, trained_network
from atrialab_plugins.auto._waves.rhythm import is_flutter, joined, rhythm_spans, with_priors
from atrialab_plugins.auto._waves.search import LEAST_CONFIDENCE, Mark, Search, without_doubles
from atrialab_plugins.auto._waves.trace import Stretch, Trace
from atrialab_plugins.auto._waves.view import RATE, STRIDE, Singles

_LOWEST_RATE = 50.0
_SHORTEST_WAVE = 0.04
_SHORTEST_CYCLE = 0.12
_REASONS = {
    "organised": "no atrial wave stands out",
    "flutter": "flutter, too irregular for its waves to be counted",
    "fibrillation": "atrial fibrillation has no discrete waves",
    "unreadable": "the signal is unreadable: noise, no heartbeat, or ventricular flutter or fibrillation",
}


def detect_waves(
    record: Record, marks: Marks, looks: int, threshold: float, network: Network | None = None
) -> Detection:
    if looks < 1 or not LEAST_CONFIDENCE <= threshold <= 1:
        raise InputError(f"looks must be at least 1, and threshold between {LEAST_CONFIDENCE} and 1")
    if record.fs < _LOWEST_RATE:
        raise NotApplicable(f"a P wave needs {_LOWEST_RATE:g} samples a second; the record has {record.fs:g}")
    trace = Trace(record)
    marked = np.array([(start + end) / 2 for start, end in marks])
    if not len(trace.beats) and not marks:
        return _detection(
            np.empty((0, 4)), [Span(0.0, record.duration, "unreadable")], trace, record.duration
        )
    waves, logits = _search(trace, marked, looks, network or trained_network())
    leads = trace.signal.shape[1]
    waves = favouring_only_waves(doubting_extra_waves(waves, trace.beats.times, leads), trace.beats.times)
    logits = with_priors(logits, leads, trace.beats.times)
    spans, found = [], [np.empty((0, 4))]
    for span in rhythm_spans(logits, record.duration):
        if span.label == "flutter":
            parts, cycles = _flutter_in(span, trace, logits, marked)
            spans += parts
            found.append(cycles)
        else:
            spans.append(span)
            if span.label == "organised":
                found.append(_between(waves, span.start, span.end))
    waves = np.concatenate(found)
    return _detection(waves[waves[:, 3] >= threshold], joined(spans), trace, record.duration)


def _search(trace: Trace, marked: FloatArray, looks: int, network: Network) -> tuple[FloatArray, Singles]:
    """Every candidate wave, and the rhythm's logits for each stride."""
    shape = _marked_shape(trace, marked) if len(marked) else None
    waves, logits = [], []
    for stretch in trace.stretches():
        search = Search(network, trace.view(stretch.start, stretch.stop))
        reading = search.run(looks, None if shape is None else Mark(shape, _inside(marked, stretch)))
        reading.waves[:, :3] += stretch.start / RATE
        # The cores overlap a little, so that a wave on a seam is not lost to both sides.
        core = (stretch.core_start / RATE - _SHORTEST_WAVE, stretch.core_stop / RATE + _SHORTEST_WAVE)
        waves.append(_between(reading.waves, *core))
        first, last = stretch.core_start - stretch.start, stretch.core_stop - stretch.start
        logits.append(reading.rhythm[first // STRIDE : -(-last // STRIDE)])
    return without_doubles(np.concatenate(waves)), np.concatenate(logits)


def _marked_shape(trace: Trace, marked: FloatArray) -> Shape:
    """The mean of the marked waves in the stretch that holds most of them."""
    stretch = max(trace.stretches(), key=lambda stretch: len(_inside(marked, stretch)))
    times = _inside(marked, stretch)
    return Evidence(trace.view(stretch.start, stretch.stop)).shape_of(times, np.ones(len(times)))


def _flutter_in(
    span: Span, trace: Trace, logits: Singles, marked: FloatArray
) -> tuple[list[Span], FloatArray]:
    """The span's stretches, each as flutter or as coarse fibrillation, and the flutter's waves."""
    stretches = list(trace.stretches(round(span.start * RATE), round(span.end * RATE)))
    edges = [span.start, *(stretch.core_start / RATE for stretch in stretches[1:]), span.end]
    parts, found = [], [np.empty((0, 4))]
    for stretch, (start, end) in zip(stretches, pairwise(edges), strict=True):
        waves, periodicity = find_flutter(trace.view(stretch.start, stretch.stop), _inside(marked, stretch))
        own_logits = logits[stretch.core_start // STRIDE : -(-stretch.core_stop // STRIDE)]
        if is_flutter(own_logits, periodicity):
            cycles = np.column_stack((waves + stretch.start / RATE, np.full(len(waves), periodicity)))
            found.append(_between(cycles, start, end))
            parts.append(Span(start, end, "flutter"))
        else:
            parts.append(Span(start, end, "fibrillation"))
    return parts, without_doubles(np.concatenate(found), _SHORTEST_CYCLE)


def _inside(times: FloatArray, stretch: Stretch) -> FloatArray:
    """Those of `times` that lie in a stretch, counted from its start."""
    return times[(times >= stretch.start / RATE) & (times < stretch.stop / RATE)] - stretch.start / RATE


def _between(waves: FloatArray, start: float, end: float) -> FloatArray:
    return waves[(waves[:, 0] >= start) & (waves[:, 0] < end)]


def _detection(waves: FloatArray, spans: list[Span], trace: Trace, duration: float) -> Detection:
    seconds: Counter[str] = Counter()
    for span in spans:
        seconds[span.label] += round(1000 * (span.end - span.start))
    [(rhythm, _)] = seconds.most_common(1)
    details = {
        "rhythm": "none" if rhythm == "unreadable" else rhythm,
        "reason": "" if len(waves) else _REASONS[rhythm],
        "beats": trace.beats.times,
        **{
            name: np.array([span[:2] for span in spans if span.label == name]).reshape(-1, 2)
            for name in ("flutter", "fibrillation")
        },
    }
    times, onsets, offsets, confidence = waves.T
    onsets = np.maximum(np.minimum(onsets, times - _SHORTEST_WAVE / 4), 0)
    offsets = np.minimum(np.maximum(offsets, times + _SHORTEST_WAVE / 4), duration)
    return Detection(times, onsets, offsets, confidence, rhythms=tuple(spans), details=details)
