"""Divides a record into spans of one rhythm."""

from itertools import groupby

import numpy as np

from atrialab import FloatArray, Span
from atrialab_plugins.auto._waves.network import RHYTHMS
from atrialab_plugins.auto._waves.view import RATE, STRIDE, Singles

_STEP = STRIDE / RATE
_STEPS_POOLED = 4
# In log-odds times seconds: a change of rhythm needs a few seconds of clear evidence.
_COST_OF_A_CHANGE = 8.0
_STRONGEST_EVIDENCE = 4.0
# Flutter is rarer in patients than in training, and calling it wrongly invents five waves a second.
_DOUBT_AGAINST_ORGANISED = 0.7
# Against fibrillation it gets the benefit of the doubt at first, because `is_flutter` has the last word.
_BENEFIT_AGAINST_FIBRILLATION = 1.5
# The periodicity that speaks for neither. The best mix of many leads is more periodic by chance.
_NEUTRAL_PERIODICITY, _PERIODICITY_BY_LOG_LEADS = 0.46, 0.09
_LOG_ODDS_BY_PERIODICITY = 15.0


def rhythm_spans(logits: Singles, duration: float) -> list[Span]:
    """The likeliest sequence of rhythms, from the network's logits for each stride of the record."""
    logits = _doubting_flutter(logits)
    costs = np.minimum(logits.max(axis=1, keepdims=True) - logits, _STRONGEST_EVIDENCE) * _STEP
    path = _cheapest_path(np.add.reduceat(costs, np.arange(0, len(costs), _STEPS_POOLED)))
    starts = np.flatnonzero(np.diff(path, prepend=-1))
    edges = [*(starts * _STEPS_POOLED * _STEP).tolist(), duration]
    return [
        Span(edges[number], edges[number + 1], RHYTHMS[path[start]]) for number, start in enumerate(starts)
    ]


def is_flutter(logits: Singles, periodicity: float, leads: int) -> bool:
    """Flutter or coarse fibrillation? The network knows the waves' shape, the spectrum their timing."""
    _, flutter, fibrillation = logits.mean(axis=0)
    neutral = _NEUTRAL_PERIODICITY + _PERIODICITY_BY_LOG_LEADS * np.log(leads)
    return bool(flutter - fibrillation + _LOG_ODDS_BY_PERIODICITY * (periodicity - neutral) > 0)


def joined(spans: list[Span]) -> list[Span]:
    """The same, with neighbours of one rhythm as one span."""
    runs = (list(run) for _, run in groupby(spans, lambda span: span.label))
    return [run[0]._replace(end=run[-1].end) for run in runs]


def _doubting_flutter(logits: Singles) -> Singles:
    """Doubt between flutter and fibrillation must not count for an organised rhythm, so it comes second."""
    organised, flutter, fibrillation = logits.T
    continuous = np.logaddexp(flutter - _DOUBT_AGAINST_ORGANISED, fibrillation)
    odds = flutter - fibrillation + _BENEFIT_AGAINST_FIBRILLATION
    return np.column_stack((organised, continuous + np.minimum(odds, 0), continuous - np.maximum(odds, 0)))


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
