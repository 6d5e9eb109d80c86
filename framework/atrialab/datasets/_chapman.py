"""The Chapman-Shaoxing database."""

import re
from functools import partial
from pathlib import Path

from atrialab._lead_names import STANDARD_LEADS
from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._databases import LAST_OF_SHAOXING
from atrialab.datasets._files import files_of, find_records, header_note, reading, with_ending
from atrialab.io import read
from atrialab.record import Record

# As published, these headers have lost lead I's line. The signal files are like all the others.
_BROKEN_HEADERS = ("JS01052", "JS23074")
# SNOMED CT codes. The database's own table abbreviates flutter as "AF" and fibrillation as "AFIB".
_RHYTHMS = {
    "164889003": "fibrillation",
    "164890007": "flutter",
    "426783006": "sinus",
    "426177001": "sinus-bradycardia",
    "427084000": "sinus-tachycardia",
    "427393009": "sinus-arrhythmia",
    "713422000": "atrial-tachycardia",
    "426761007": "supraventricular-tachycardia",
    "233896004": "avnrt",
    "251166008": "avnrt",
    "233897008": "avrt",
    "195101003": "wandering-pacemaker",
    "17366009": "wandering-pacemaker",
}


@dataset("chapman")
def chapman(path: Path) -> list[Entry]:
    """Chapman-Shaoxing: 10 s of twelve leads, with physicians' rhythm labels and no wave annotations.

    Args:
        path: The folder with JS00001.hea and the like, or one above it.
    """
    return [
        Entry(
            name=stem.name,
            patient=f"chapman-{stem.name}",
            rhythm=_rhythm(stem),
            load=partial(_load, stem),
            files=files_of(stem, "hea", "mat"),
        )
        for stem in find_records(path, r"JS\d+\.hea", "Chapman-Shaoxing's files, such as JS00001.hea")
    ]


def _rhythm(stem: Path) -> str:
    codes = re.findall(r"\d+", header_note(stem, "Dx"))
    rhythm = next((_RHYTHMS[code] for code in codes if code in _RHYTHMS), "unlabelled")
    # Ningbo's records carry the code of flutter for fibrillation too.
    if rhythm == "flutter" and int(stem.name.removeprefix("JS")) > LAST_OF_SHAOXING:
        return "fibrillation-or-flutter"
    return rhythm


def _load(stem: Path) -> Case:
    if stem.name not in _BROKEN_HEADERS:
        return Case(read(with_ending(stem, "hea")), Truth())
    from scipy.io import loadmat

    with reading(with_ending(stem, "mat")):
        microvolts = loadmat(str(with_ending(stem, "mat")))["val"].T
    return Case(Record(microvolts / 1000, 500, STANDARD_LEADS, stem.name), Truth())
