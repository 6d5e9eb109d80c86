"""Divides a record into spans of one rhythm."""

from itertools import groupby

import numpy as np

from atrialab import FloatArray, Span
from atrialab_plugins.auto._waves.network import RHYTHMS
from atrialab_plugins.auto._waves.view import RATE, STRIDE, Singles

_STEP = STRIDE / RATE
_STEPS_POOLED = 4
# In log-odds times seconds: a change of rhythm needs a few seconds of clear evidence.
_COST_OF_A_CHANGE = 12.0
_STRONGEST_EVIDENCE = 4.0
# These are added to the log-odds. Flutter at 2:1 passes easily for an organised tachycardia.
_FOR_FIBRILLATION, _FOR_FLUTTER_BY_LOG_LEADS = 0.4, 0.7
# On a single lead, movement passes for either.
_AGAINST_BOTH_ON_ONE_LEAD = 1.5
# Training seldom shows several leads that all fail in the middle of a good record.
_FOR_UNREADABLE_ON_SEVERAL_LEADS = 0.6
# A lost electrode is far more common than so many seconds with no beat.
_LONGEST_PAUSE, _FOR_UNREADABLE_WITHOUT_BEATS = 10.0, 2.0
_LOG_ODDS_BY_PERIODICITY, _NEUTRAL_PERIODICITY = 10.0, 0.59


def with_priors(logits: Singles, leads: int, beats: FloatArray) -> Singles:
    for_flutter = _FOR_FLUTTER_BY_LOG_LEADS * np.log(leads)
    for_unreadable = _FOR_UNREADABLE_ON_SEVERAL_LEADS * (leads > 1)
    against = _AGAINST_BOTH_ON_ONE_LEAD * (leads == 1)
    logits = logits + np.array(
        (0, for_flutter - against, _FOR_FIBRILLATION - against, for_unreadable), np.float32
    )
    times = np.arange(len(logits)) * _STEP
    cycles = np.diff(beats, prepend=0, append=times[-1])[beats.searchsorted(times)]
    logits[cycles > _LONGEST_PAUSE, RHYTHMS.index("unreadable")] += _FOR_UNREADABLE_WITHOUT_BEATS
    return logits


def rhythm_spans(logits: Singles, duration: float) -> list[Span]:
    """The likeliest sequence of rhythms, from the logits for each stride of the record."""
    costs = np.minimum(logits.max(axis=1, keepdims=True) - logits, _STRONGEST_EVIDENCE) * _STEP
    path = _cheapest_path(np.add.reduceat(costs, np.arange(0, len(costs), _STEPS_POOLED)))
    starts = np.flatnonzero(np.diff(path, prepend=-1))
    edges = [*(starts * _STEPS_POOLED * _STEP).tolist(), duration]
    return [
        Span(edges[number], edges[number + 1], RHYTHMS[path[start]]) for number, start in enumerate(starts)
    ]


def is_flutter(logits: Singles, periodicity: float) -> bool:
    """Flutter or coarse fibrillation? The network knows the waves' shape, the spectrum their timing."""
    _, flutter, fibrillation, _ = logits.mean(axis=0)
    return bool(flutter - fibrillation + _LOG_ODDS_BY_PERIODICITY * (periodicity - _NEUTRAL_PERIODICITY) > 0)


def joined(spans: list[Span]) -> list[Span]:
    """The same, with neighbours of one rhythm as one span."""
    runs = (list(run) for _, run in groupby(spans, lambda span: span.label))
    return [run[0]._replace(end=run[-1].end) for run in runs]


def _cheapest_path(costs: FloatArray | Singles) -> list[int]:
    totals = [0.0] * costs.shape[1]
    history = []
    for row in costs.tolist():
        history.append(totals)
        changed = min(totals) + _COST_OF_A_CHANGE
        totals = [min(total, changed) + cost for total, cost in zip(totals, row, strict=True)]
    state = totals.index(min(totals))
    path = []
    for before in reversed(history):
        path.append(state)
        if before[state] > min(before) + _COST_OF_A_CHANGE:
            state = before.index(min(before))
    return path[::-1]
