"""The six limb leads, which span two dimensions."""

import numpy as np

from atrialab._lead_names import LIMB_LEADS
from atrialab.record import FloatArray, Record

LIMB_FROM_I_AND_II = np.array([[1, 0, -1, -0.5, 1, -0.5], [0, 1, 1, -0.5, -0.5, 1]])


def derive_limb_leads(signal: FloatArray, record: Record) -> None:
    """In `signal`, which has the leads of `record`, let all limb leads follow from the first two."""
    found = {place: record.find_lead(name) for place, name in enumerate(LIMB_LEADS)}
    places = [place for place, column in found.items() if column is not None]
    columns = [column for column in found.values() if column is not None]
    if len(columns) > 2:
        rule = np.linalg.solve(LIMB_FROM_I_AND_II[:, places[:2]], LIMB_FROM_I_AND_II[:, places[2:]])
        signal[:, columns[2:]] = signal[:, columns[:2]] @ rule
