"""The standard lead names and the ways that files spell them."""

import re
from functools import lru_cache

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
STANDARD_LEADS = (*LIMB_LEADS, "V1", "V2", "V3", "V4", "V5", "V6")

_BY_SPELLING = {name.lower(): name for name in STANDARD_LEADS} | {
    "mli": "I",
    "mlii": "II",
    "mliii": "III",
}


@lru_cache(maxsize=1024)
def standard_name(name: str) -> str | None:
    """The standard lead that `name` spells, such as II for "ECG ii", or None."""
    bare = re.sub(r"^(ecg|ekg|lead)+", "", re.sub(r"[\W_]+", "", name.lower()))
    return _BY_SPELLING.get(bare)
