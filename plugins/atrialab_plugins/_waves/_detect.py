"""Searches a whole record, stretch by stretch, and reports what its rhythm allows."""

from collections import Counter

import numpy as np

from atrialab import Detection, FloatArray, InputError, Marks, NotApplicable, Record
from atrialab_plugins._waves._evidence import Evidence, Shape
from atrialab_plugins._waves._flutter import find_flutter
from atrialab_plugins._waves._network import Network, trained_network
from atrialab_plugins._waves._rhythm import Span, rhythm_spans
from atrialab_plugins._waves._search import LEAST_CONFIDENCE, Mark, Search, without_doubles
from atrialab_plugins._waves._trace import Stretch, Trace
from atrialab_plugins._waves._view import RATE, STRIDE, Singles

_LOWEST_RATE = 50.0
_SHORTEST_WAVE = 0.04
_SHORTEST_CYCLE = 0.12
# Less periodic waves are coarse fibrillation. The best mix of many leads is more periodic by chance.
_LEAST_PERIODICITY, _PERIODICITY_BY_LOG_LEADS = 0.36, 0.1
_REASONS = {
    "organised": "no atrial wave stands out",
    "flutter": "flutter, with no wave that stands out",
    "fibrillation": "atrial fibrillation has no discrete waves",
    "none": "there is no heartbeat in the signal",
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
        return _detection(np.empty((0, 4)), [Span("none", 0.0, record.duration)], trace, record.duration)
    waves, logits = _search(trace, marked, looks, network or trained_network())
    least_periodicity = _LEAST_PERIODICITY + _PERIODICITY_BY_LOG_LEADS * np.log(len(record.leads))
    spans, found = [], [np.empty((0, 4))]
    for span in rhythm_spans(logits, record.duration):
        if span.rhythm == "organised":
            found.append(_between(waves, span.start, span.end))
        elif span.rhythm == "flutter":
            cycles = _flutter_in(span, trace, marked)
            if len(cycles) and cycles[:, 3].mean() >= _flutter_confidence(least_periodicity):
                found.append(cycles)
            else:
                span = span._replace(rhythm="fibrillation")
        spans.append(span)
    waves = np.concatenate(found)
    return _detection(waves[waves[:, 3] >= threshold], spans, trace, record.duration)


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


def _flutter_in(span: Span, trace: Trace, marked: FloatArray) -> FloatArray:
    found = []
    for stretch in trace.stretches(round(span.start * RATE), round(span.end * RATE)):
        waves, periodicity = find_flutter(trace.view(stretch.start, stretch.stop), _inside(marked, stretch))
        confidence = np.full(len(waves), _flutter_confidence(periodicity))
        waves = np.column_stack((waves + stretch.start / RATE, confidence))
        found.append(_between(waves, stretch.core_start / RATE, stretch.core_stop / RATE))
    return without_doubles(np.concatenate(found), _SHORTEST_CYCLE)


def _flutter_confidence(periodicity: float) -> float:
    return (1 + periodicity) / 2


def _inside(times: FloatArray, stretch: Stretch) -> FloatArray:
    """Those of `times` that lie in a stretch, counted from its start."""
    return times[(times >= stretch.start / RATE) & (times < stretch.stop / RATE)] - stretch.start / RATE


def _between(waves: FloatArray, start: float, end: float) -> FloatArray:
    return waves[(waves[:, 0] >= start) & (waves[:, 0] < end)]


def _detection(waves: FloatArray, spans: list[Span], trace: Trace, duration: float) -> Detection:
    seconds: Counter[str] = Counter()
    for span in spans:
        seconds[span.rhythm] += round(1000 * (span.end - span.start))
    [(rhythm, _)] = seconds.most_common(1)
    details = {
        "rhythm": rhythm,
        "reason": "" if len(waves) else _REASONS[rhythm],
        "beats": trace.beats.times,
        **{
            name: np.array([span[1:] for span in spans if span.rhythm == name]).reshape(-1, 2)
            for name in ("flutter", "fibrillation")
        },
    }
    times, onsets, offsets, confidence = waves.T
    onsets = np.maximum(np.minimum(onsets, times - _SHORTEST_WAVE / 4), 0)
    offsets = np.minimum(np.maximum(offsets, times + _SHORTEST_WAVE / 4), duration)
    return Detection(times, onsets, offsets, confidence, details=details)
