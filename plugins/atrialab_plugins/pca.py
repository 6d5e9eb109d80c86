"""Principal component analysis (Haigh, Murray and Langley)."""

import numpy as np

import atrialab
from atrialab import InputError, Marks, NotApplicable, Record, Separation
from atrialab.dsp import atrial_component
from atrialab_plugins._shared.components import checked_component, principal_axes
from atrialab_plugins._shared.spans import samples_of


@atrialab.separator(
    "pca",
    min_leads=2,
    independent_leads=True,
    min_duration=0.2,
    max_duration=3600.0,
    properties=("gain", "polarity", "lead-order", "time-shift", "sampling-rate"),
)
def pca(
    record: Record,
    marks: Marks = (),
    section: tuple[float, float] | None = None,
    component: int | None = None,
) -> Separation:
    """Keep the principal component that stands out in the marks or, with none, has the most atrial spectrum.

    The details hold all `components` (samples × components, largest first), their `loadings` (`leads` ×
    components), their fractions of the variance as `explained`, and the chosen `component`.

    Args:
        section: The seconds from which the components are found, such as one T wave with a P wave on it.
            By default the whole record.
        component: Keep this one, counted from 0, in place of the automatic choice.
    """
    part = slice(None) if section is None else samples_of(section, record, "section")
    if section is not None and marks:
        marks = tuple((start, end) for start, end in marks if section[0] <= (start + end) / 2 <= section[1])
        if not marks:
            raise InputError(f"no mark lies in the section {section[0]:g}:{section[1]:g}; mark a wave in it")
    if not np.ptp(record.signal[part], axis=0).any():
        raise NotApplicable("pca needs a signal, and every lead is flat in the section")
    centred = record.signal - record.signal[part].mean(axis=0)
    variances, loadings = principal_axes(centred[part])
    loadings *= np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(len(variances))])
    components = centred @ loadings
    if component is None:
        first, last = section or (0.0, record.duration)
        inside = tuple((max(start, first) - first, min(end, last) - first) for start, end in marks)
        component = atrial_component(components[part], record.fs, inside)
    kept = checked_component(component, len(variances))
    return Separation.from_weights(
        record,
        loadings[:, kept],
        pattern=loadings[:, kept],
        components=components,
        loadings=loadings,
        leads=record.leads,
        explained=variances / variances.sum(),
        component=kept,
    )
