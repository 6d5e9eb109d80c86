"""The training set of the PhysioNet/Computing in Cardiology Challenge 2017."""

import csv
from functools import partial
from pathlib import Path

from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry, Truth
from atrialab.datasets._files import files_of, find_records, read_signals, reading
from atrialab.errors import InputError
from atrialab.record import Record

# The challenge revised its labels twice; REFERENCE.csv in its archive is an earlier version.
_REFERENCE = "REFERENCE-v3.csv"
# Each class as the rhythm in the tables, and as the label that a detector should give.
_CLASSES = {
    "N": ("sinus", "organised"),
    "A": ("fibrillation", "fibrillation"),
    "O": ("other", "organised"),
    "~": ("unreadable", "unreadable"),
}


@dataset("cinc2017")
def cinc2017(path: Path) -> list[Entry]:
    """The CinC Challenge 2017: 9 to 61 s of hand-held lead I, labelled sinus, fibrillation, other or noisy.

    Args:
        path: The folder with REFERENCE-v3.csv, and A00001.hea and the like in it or below it.
    """
    # The published tree repeats records in validation/, and its archive unpacks to training2017/.
    training = next((folder for folder in sorted(path.glob("**/training*")) if _is_training(folder)), path)
    stems = find_records(training, r"A\d{5}\.hea", "the challenge's records, such as A00001.hea")
    reference = _find_reference(stems[0])
    classes = _read_classes(reference)
    if unlabelled := [stem.name for stem in stems if stem.name not in classes]:
        raise InputError(f"{reference} has no label for {unlabelled[0]}; replace it with the published file")
    return [
        Entry(
            name=stem.name,
            patient=f"cinc2017-{stem.name}",
            rhythm=classes[stem.name][0],
            load=partial(_load, stem, classes[stem.name][1]),
            files=files_of(stem, "hea", "mat"),
        )
        for stem in stems
    ]


def _is_training(folder: Path) -> bool:
    return folder.name in ("training", "training2017") and folder.is_dir()


def _find_reference(stem: Path) -> Path:
    for folder in stem.parents[:3]:
        if (folder / _REFERENCE).is_file():
            return folder / _REFERENCE
    raise InputError(f"{stem.parent} has no labels; put {_REFERENCE} there, or run `atrialab fetch cinc2017`")


def _read_classes(reference: Path) -> dict[str, tuple[str, str]]:
    with reading(reference):
        rows = list(csv.reader(reference.read_text(encoding="utf-8-sig").splitlines()))
    labelled = [(row[0].strip(), row[1].strip()) for row in rows if len(row) > 1]
    return {name.rpartition("/")[2]: _CLASSES[kind] for name, kind in labelled if kind in _CLASSES}


def _load(stem: Path, label: str) -> Case:
    stored = read_signals(stem)
    # The headers call the lead "ECG"; it was taken between the hands.
    return Case(Record(stored.signal, stored.fs, ["I"], stored.name), Truth(label=label))
