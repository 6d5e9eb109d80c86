"""Which leads add something to the others."""

from atrialab._lead_names import LIMB_LEADS, standard_name
from atrialab.kernels._energy import scatter_matrices, take_if_new
from atrialab.record import Record

# Shares of a lead's variance that the leads before it leave unexplained. A derived limb lead must add more
# than the rounding of its samples; any other lead only more than the rounding of the arithmetic.
_LEAST_NEW_SHARE = 1e-10
_LEAST_NEW_SHARE_OF_DERIVED = 1e-2
_FLAT_SHARE_OF_LARGEST = 1e-24


def independent_leads(record: Record) -> list[int]:
    """The columns left when derived, flat and repeated leads are dropped, in the record's order.

    The six limb leads span two dimensions, so two are kept by name: I and II where they are usable. Rounding
    makes the other four look independent, and no threshold tells that from a weak chest lead.
    """
    _, scatter = scatter_matrices(record.signal, ())
    variances = scatter.diagonal().tolist()
    flat = _FLAT_SHARE_OF_LARGEST * max(variances)
    names = [standard_name(lead) for lead in record.leads]
    places = [LIMB_LEADS.index(name) if name in LIMB_LEADS else len(LIMB_LEADS) for name in names]
    kept: list[int] = []
    for column in sorted(range(len(names)), key=places.__getitem__):
        is_limb = names[column] in LIMB_LEADS
        if variances[column] <= flat or (is_limb and len(kept) == 2):
            continue
        least = _LEAST_NEW_SHARE_OF_DERIVED if is_limb and places[column] > 1 else _LEAST_NEW_SHARE
        if take_if_new(scatter, column, least * variances[column]):
            kept.append(column)
    return sorted(kept)
