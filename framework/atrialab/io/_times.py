"""The step of a column of times, and where rows are missing from it.

Times come rounded, repeated within a packet or a second, jittered, and restarted at midnight.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atrialab.errors import InputError
from atrialab.record import FloatArray

_ROWS_AT_ONCE = 1 << 18
_CHECKS_A_CHUNK = 256
_HOUR, _DAY = 3600, 86400


@dataclass(frozen=True)
class Grid:
    """Even times. `step` is known to within the share `doubt`, and the column strays from it by `stray`.

    Before each of the `gap_rows`, as many rows are `missing`.
    """

    step: float
    doubt: float
    stray: float
    gap_rows: NDArray[np.int64]
    missing: NDArray[np.int64]


def fit_grid(times: Callable[[int, int], FloatArray], length: int, is_clock: bool) -> Grid:
    """Raises InputError if the times lie on no grid."""
    limit = typical = None
    span = rows_spanned = 0.0
    least, most = np.inf, -np.inf
    gaps, checks = [], []
    for rows, counts, lapses in _intervals(times, length):
        if is_clock:
            lapses = _unwrapped(lapses)
        if limit is None or typical is None:
            typical, limit = _usual_and_longest(lapses / counts)
        if (back := lapses < -limit * counts).any() or typical <= 0:
            raise InputError(f"its times go back at sample {rows[back.argmax()] + 1:,}")
        # Times of five significant digits turn coarser at 100 s, and then stay so.
        coarser = (counts > 1) & (lapses < 1.5 * np.append(lapses[1:], 0))
        jumps = (lapses > limit * counts) & ~coarser
        gaps.append(np.column_stack([rows, counts, lapses])[jumps])
        counts, lapses = counts[~jumps], lapses[~jumps]
        if len(lapses):
            excess = lapses - typical * counts
            least, most = min(least, excess.min()), max(most, excess.max())
            walked = np.column_stack([rows_spanned + counts.cumsum(), span + lapses.cumsum()])
            checks.append(walked[:: len(walked) // _CHECKS_A_CHUNK + 1].copy())
            rows_spanned, span = walked[-1]
    if not 0 < span < np.inf:
        raise InputError("its times do not advance, or too coarsely")
    step, gap, check = span / rows_spanned, np.vstack(gaps), np.vstack(checks)
    missing = np.maximum(np.round(gap[:, 2] / step) - gap[:, 1], 0)
    if not missing.sum() < 2**50:
        raise InputError(f"its times jump impossibly far at sample {int(gap[missing.argmax(), 0]) + 1:,}")
    stray = float(np.abs(check[:, 1] - step * check[:, 0]).max())
    return Grid(
        step=float(step),
        doubt=float(max(most - least, 2 * stray) * (len(gap) + 1) / span),
        stray=stray,
        gap_rows=gap[missing > 0, 0].astype(np.int64),
        missing=missing[missing > 0].astype(np.int64),
    )


def simplest(rate: float, doubt: float) -> float:
    """The number of fewest decimals that rounded times cannot tell from `rate`."""
    fitting = (round(rate, digits) for digits in range(10))
    return next((short for short in fitting if abs(short - rate) <= rate * (doubt + 1e-9) and short), rate)


def _intervals(
    times: Callable[[int, int], FloatArray], length: int
) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64], FloatArray]]:
    """For each row at which the time changes: its number, and the rows and the time since the last such."""
    rows, stamps = np.empty(0, np.int64), np.empty(0)
    for start in range(0, length, _ROWS_AT_ONCE):
        values = times(start, min(start + _ROWS_AT_ONCE, length))
        known = np.flatnonzero(np.isfinite(values))
        rows, stamps = np.append(rows[-1:], start + known), np.append(stamps[-1:], values[known])
        changes = np.diff(stamps, prepend=np.nan) != 0
        # Where times repeat, the first began before the recording did.
        changes[:1] = start > 0 or 2 * changes.sum() > len(changes) + 1
        rows, stamps = rows[changes], stamps[changes]
        if len(rows) > 1:
            yield rows[1:], np.diff(rows), np.diff(stamps)


def _unwrapped(lapses: FloatArray) -> FloatArray:
    """A clock starts again at midnight; one that shows only 12 hours, or only minutes, sooner."""
    for period, leeway in ((_HOUR, 1), (_DAY / 2, 1), (_DAY, _DAY / 2)):
        lapses = np.where((lapses > -period) & (lapses <= leeway - period), lapses + period, lapses)
    return lapses


def _usual_and_longest(steps: FloatArray) -> tuple[float, float]:
    """The usual step, and the longest that is no gap."""
    typical = float(np.median(steps))
    late = np.flatnonzero(steps > 1.8 * typical)
    # Late rows at regular distances come from rounding, as at 950 Hz in whole milliseconds.
    if len(late) > 10 and np.ptp(np.diff(late)[: len(late) // 2]) <= 1:
        return typical, 1.3 * float(np.median(steps[late]))
    # Where rows also come early, the clock jitters.
    if np.mean(steps < 0.9 * typical) > 0.01 and typical > 0:
        return typical, 1.6 * float(np.quantile(steps, 0.99, method="lower"))
    return typical, 1.8 * abs(typical)
