"""Independent component analysis, with automatic choice of the atrial source (Millet-Roig and others)."""

import atrialab
from atrialab import Marks, Record, Separation
from atrialab.dsp import atrial_component
from atrialab_plugins._shared.components import checked_component
from atrialab_plugins._shared.fastica import fastica


@atrialab.separator(
    "ica",
    min_leads=2,
    independent_leads=True,
    min_duration=2.0,
    blockwise=True,
    properties=("gain", "polarity", "lead-order", "lead-mixing", "time-shift", "sampling-rate", "recovery"),
)
def ica(
    record: Record,
    marks: Marks = (),
    seed: int = 0,
    kurtosis: float = 3.0,
    max_iterations: int = 200,
    component: int | None = None,
) -> Separation:
    """Unmix the leads by FastICA; keep the source that stands out in the marks, or the most atrial one.

    With no mark, that is the source with the most concentrated spectrum among those of low kurtosis. The
    details hold all sources as `components` (lowest kurtosis first), their `mixing` (`leads` × components)
    and `kurtosis`, the chosen `component`, `iterations` and `converged`.

    Args:
        kurtosis: With no mark, a source of higher excess kurtosis is taken for ventricular.
        max_iterations: The most steps of FastICA.
        component: Keep this one, counted from 0, in place of the automatic choice.
    """
    centred = record.signal - record.signal.mean(axis=0)
    unmixing, excess, steps = fastica(centred, seed, max_iterations)
    sources = centred @ unmixing
    if component is None:
        candidates = sources if marks else sources[:, excess <= max(kurtosis, excess[0])]
        component = atrial_component(candidates, record.fs, marks)
    kept = checked_component(component, len(excess))
    return Separation.from_weights(
        record,
        unmixing[:, kept],
        components=sources,
        mixing=centred.T @ sources / len(sources),
        leads=record.leads,
        kurtosis=excess,
        component=kept,
        iterations=steps,
        converged=steps < max_iterations,
    )
