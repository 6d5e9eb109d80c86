"""The recording as one sequence of labelled spans."""

from collections.abc import Iterable, Sequence

import numpy as np

from atrialab.analysis._measures.episodes import Episode
from atrialab.analysis._measures.findings import Findings
from atrialab.analysis._tracing import FAST_RHYTHMS
from atrialab.results import Span

# The names in WFDB annotations, PhysioNet's where it has one. Of two that overlap, the later here shows.
_ANNOTATED = {
    "block": "(BLOCK",
    "dissociation": "(AVD",
    "atrial-tachycardia": "(SVTA",
    "pause": "(PAUSE",
    "flutter": "(AFL",
    "fibrillation": "(AFIB",
    "unreadable": "(NOISE",
}


def rhythms_of(found: Findings) -> tuple[Span, ...] | None:
    """As `Detection.rhythms`, in which what was excluded can only be unreadable."""
    if not found.judged:
        return None
    spans = [Span(*span, rhythm) for rhythm in FAST_RHYTHMS for span in found.spans[rhythm]]
    spans += [Span(*span, "unreadable") for span in found.spans_of("unreadable", "excluded")]
    return _painted(Span(*found.span, "organised"), spans)


def rhythm_changes(found: Findings, episodes: Sequence[Episode]) -> list[tuple[float, str]]:
    spans = [
        Span(*each[:2], name) for kind, name in _ANNOTATED.items() for each in episodes if each.kind == kind
    ]
    spans += [Span(*span, "(EXCLUDED") for span in found.spans["excluded"]]
    background = Span(*found.span, "(N" if found.judged else "(UNJUDGED")
    return [(span.start, span.label) for span in _painted(background, spans)]


def _painted(background: Span, spans: Iterable[Span]) -> tuple[Span, ...]:
    """Each span hides those before it."""
    layers = [background, *spans]
    bounds = np.clip([layer[:2] for layer in layers], *background[:2]).round(6)
    edges = np.unique(bounds)
    labels = np.empty(len(edges) - 1, object)
    for (first, stop), layer in zip(edges.searchsorted(bounds), layers, strict=True):
        labels[first:stop] = layer.label
    starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
    times = [background.start, *edges[starts[1:]].tolist(), background.end]
    return tuple(map(Span, times, times[1:], labels[starts]))
