"""Says in plain words how two answers differ, if they differ by more than a tolerance."""

import numbers
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from atrialab.evaluation import match_waves
from atrialab.record import FloatArray
from atrialab.results import Detection, Separation, Span
from atrialab.testing._probe import Answer
from atrialab.testing._scene import Scene, transformed


@dataclass(frozen=True)
class Tolerance:
    """How far two answers may lie apart.

    Attributes:
        share: Of a signal's RMS, or of a figure's size.
        least: A difference between figures that never counts.
        seconds: Between the times of a wave.
        strays: The share of the waves that may lack a partner, or of the figures that may differ by more.
        edge: The seconds at both ends of the record that are left out.
    """

    share: float
    least: float
    seconds: float
    strays: float = 0.0
    edge: float = 0.0


# Up to the order of a sum, which threads may change.
IDENTICAL = Tolerance(share=1e-6, least=1e-6, seconds=1e-6)
# Up to rounding, which may move the last step of an iteration, or a peak by a sample.
EXACT = Tolerance(share=0.01, least=1e-3, seconds=0.01)
# The samples differ, so filters, grids and trained models give slightly different answers.
CLOSE = Tolerance(share=0.25, least=0.05, seconds=0.04, strays=0.2, edge=1.2)


def carried_over(answer: Answer, plain: Scene, scene: Scene) -> Answer:
    """The answer to `plain`, as it should be for `scene`."""
    delay = round((scene.delay or 0) * scene.fs) / scene.fs
    if isinstance(answer, Detection):
        times = {name: getattr(answer, name) for name in ("times", "onsets", "offsets")}
        moved = {name: time + delay for name, time in times.items() if time is not None}
        rhythms = answer.rhythms and tuple(
            Span(it.start + delay, it.end + delay, it.label) for it in answer.rhythms
        )
        return replace(answer, rhythms=rhythms, **moved)
    if isinstance(answer, Separation):
        old, new = np.arange(len(answer.source)) / plain.fs, np.arange(len(scene.record.signal)) / scene.fs
        source, *leads = (np.interp(new - delay, old, row) for row in (answer.source, *answer.atrial.T))
        return Separation(source * abs(scene.gain), transformed(np.column_stack(leads), scene))
    return answer


def difference(expected: Any, found: Any, scene: Scene, tolerance: Tolerance) -> str | None:
    if isinstance(found, Separation):
        return _of_separations(expected, found, scene, tolerance)
    if isinstance(found, Detection):
        return (
            of_detections(expected, found, scene, tolerance)
            or of_rhythms(expected.rhythms, found.rhythms, scene, tolerance)
            or _of_reasons(expected.reason, found.reason, tolerance)
        )
    return _of_figures(expected, found, tolerance)


def inner(signal: FloatArray, scene: Scene, tolerance: Tolerance) -> FloatArray:
    edge = round(min(tolerance.edge, scene.duration / 4) * scene.fs)
    return signal[edge : len(signal) - edge]


def _of_separations(
    expected: Separation, found: Separation, scene: Scene, tolerance: Tolerance
) -> str | None:
    # What is all but zero beside the record is rounding, and need not repeat.
    floor = 1e-9 * scene.record.signal.std()

    def error(one: FloatArray, other: FloatArray) -> float:
        one, other = inner(one, scene, tolerance), inner(other, scene, tolerance)
        return _rms(one - other) / (max(_rms(one), _rms(other), floor) or 1.0)

    errors = {"atrial signal": error(expected.atrial, found.atrial)}
    # The source is a principal component of the leads, which a mixture changes. Its sign is the host's.
    if scene.mixture is None:
        errors["source"] = min(error(expected.source, sign * found.source) for sign in (1, -1))
    for name, share in errors.items():
        if share > tolerance.share:
            return f"its {name} differs by {100 * share:.3g} % of its RMS ({100 * tolerance.share:g} % may)"
    return None


def _rms(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def of_detections(expected: Detection, found: Detection, scene: Scene, tolerance: Tolerance) -> str | None:
    edge = min(tolerance.edge, scene.duration / 4)
    pairs = match_waves(expected.times, found.times, tolerance.seconds)

    def unmatched(times: FloatArray, matched: Any) -> list[float]:
        return [time for time in np.delete(times, matched).tolist() if edge <= time <= scene.duration - edge]

    missing, extra = unmatched(expected.times, pairs[:, 0]), unmatched(found.times, pairs[:, 1])
    strays = len(missing) + len(extra)
    if strays > tolerance.strays * (strays + 2 * len(pairs)):
        lists = {"misses a wave": missing, "has a further wave": extra}
        parts = [f"{words} at {_listed(times)} s" for words, times in lists.items() if times]
        return f"it {' and '.join(parts)}"
    if tolerance.strays:
        return None
    for name in ("onsets", "offsets", "confidence"):
        one, other = getattr(expected, name), getattr(found, name)
        if one is not None and other is not None and len(pairs):
            gap = np.abs(one[pairs[:, 0]] - other[pairs[:, 1]]).max()
            if gap > (tolerance.share if name == "confidence" else tolerance.seconds):
                return f"the {name} of its waves changed by up to {gap:.3g}"
    return None


def of_rhythms(
    expected: tuple[Span, ...] | None, found: tuple[Span, ...] | None, scene: Scene, tolerance: Tolerance
) -> str | None:
    if expected is None or found is None:
        return None if expected is found else "it judges the rhythm only once"
    edge = min(tolerance.edge, scene.duration / 4)
    clashes = [
        (min(one.end, other.end, scene.duration - edge) - max(one.start, other.start, edge), one, other)
        for one in expected
        for other in found
        if one.label != other.label
    ]
    # The border between two spans may move as far as a wave may.
    clashes = [clash for clash in clashes if clash[0] > tolerance.seconds]
    if sum(clash[0] for clash in clashes) <= tolerance.strays * (scene.duration - 2 * edge):
        return None
    seconds, one, other = max(clashes)
    return f"its rhythm goes from {one.label} to {other.label} for {seconds:.3g} s"


def _of_reasons(expected: str | None, found: str | None, tolerance: Tolerance) -> str | None:
    # A number in it may well follow the record's gain.
    numbers_left_out = "" if tolerance is IDENTICAL else r"[-+]?\d[-+\d.e]*"
    one, other = (reason and re.sub(numbers_left_out, "", reason) for reason in (expected, found))
    return None if tolerance.strays or one == other else f"its reason goes from {expected!r} to {found!r}"


def _listed(times: list[float]) -> str:
    return ", ".join(f"{time:.3f}" for time in times[:3]) + (", …" if len(times) > 3 else "")


def _of_figures(expected: dict[str, Any], found: dict[str, Any], tolerance: Tolerance) -> str | None:
    if odd := sorted(expected.keys() ^ found.keys()):
        return f"its figure {odd[0]} is there only once"
    # Only the method knows how an array, such as a spectrum, should follow a change of the record.
    kinds: Any = numbers.Real | np.bool_ | str | None
    if tolerance is IDENTICAL:
        kinds |= np.ndarray
    names = [name for name in found if isinstance(expected[name], kinds) or isinstance(found[name], kinds)]
    changed = [name for name in names if not _agree(expected[name], found[name], tolerance)]
    if len(changed) <= tolerance.strays * len(names):
        return None
    one, other = expected[changed[0]], found[changed[0]]
    how = "differs" if isinstance(one, np.ndarray) else f"goes from {one} to {other}"
    return f"its figure {changed[0]} {how}"


def _agree(one: Any, other: Any, tolerance: Tolerance) -> bool:
    one, other = np.asarray(one), np.asarray(other)
    if one.shape != other.shape or not {one.dtype.kind, other.dtype.kind} <= set("fiu"):
        return str(one) == str(other)
    allowed = np.maximum(tolerance.share * np.maximum(abs(one), abs(other)), tolerance.least)
    return bool((abs(one - other) <= allowed).all())
