"""Checks a loaded record, and knows it again by its samples."""

import hashlib

import numpy as np

from atrialab.datasets import Case, Entry
from atrialab.errors import InputError
from atrialab.record import Record

SIGNAL = "signal:"


def load_case(entry: Entry) -> Case:
    case: object = entry.load()
    if not isinstance(case, Case):
        raise InputError(f"its load returned {type(case).__name__}; return an atrialab.datasets.Case")
    truth = case.truth
    if truth.atrial is not None and np.shape(truth.atrial) != case.record.signal.shape:
        raise InputError("its true atrial signal differs from the record in length or leads")
    if truth.times is not None:
        if np.ndim(truth.times) != 1 or not np.isfinite(truth.times).all():
            raise InputError("its true times must be a flat list of finite seconds")
        for name in ("onsets", "offsets", "notes"):
            if getattr(truth, name) is not None and len(getattr(truth, name)) != len(truth.times):
                raise InputError(f"its true {name} must be as many as its true times")
    return case


def checksum_of(case: Case) -> str:
    """Of what a stored result depends on. Annotations are not part of it: they are scored anew each time."""
    hashed = hashlib.sha256(repr((case.record.fs, case.record.leads, case.record.signal.shape)).encode())
    for signal in (case.record.signal, case.truth.atrial):
        if signal is not None:
            hashed.update(np.ascontiguousarray(signal, dtype="<f8").data)
    return hashed.hexdigest()


def signal_name(record: Record) -> str:
    """Stands among the names of patients for a recording, whatever it and its patient are called."""
    return SIGNAL + hashlib.sha256(np.ascontiguousarray(record.signal, dtype="<f8").data).hexdigest()[:32]
