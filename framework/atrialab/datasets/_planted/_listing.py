"""The data sets `ludb-hybrid` and `ludb-control`."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from atrialab._plugins.declare import dataset
from atrialab.datasets._case import Case, Entry
from atrialab.datasets._checks import check_choices, check_seed
from atrialab.datasets._files import files_of, read_annotations, read_signals
from atrialab.datasets._home import locate
from atrialab.datasets._ludb import ludb
from atrialab.datasets._planted._host import is_regular, read_host
from atrialab.datasets._planted._recipes import RECIPES, WITH_ANOTHER_WAVE, in_motion, on_leads
from atrialab.datasets._simulator._premature import BLOCKED, EARLY_BEAT
from atrialab.datasets._split import patients_for_testing
from atrialab.record import Record

_MOTION = "motion"
_TWO_LEADS = ("II", "V1")


@dataset("ludb-hybrid")
def ludb_hybrid(
    path: Path | None = None,
    rhythms: tuple[str, ...] = ("dissociated", "block", "fibrillation", "flutter"),
    seed: int = 0,
) -> list[Entry]:
    """LUDB's patients in regular sinus rhythm, with their P waves replaced by known atrial activity.

    Args:
        path: LUDB's folder. By default that of the data set `ludb`.
        rhythms: Each patient gives a record in each. Those of `ludb-control` can be named too.
        seed: Chooses the timing and the modelled waves.
    """
    return list(_entries(path, rhythms, seed))


@dataset("ludb-control")
def ludb_control(
    path: Path | None = None,
    rhythms: tuple[str, ...] = (EARLY_BEAT, "irregular", "retrograde", BLOCKED, _MOTION),
    seed: int = 0,
) -> list[Entry]:
    """The same patients in cases that mislead a detector which guesses from the beats or expects regularity.

    Args:
        path: LUDB's folder. By default that of the data set `ludb`.
        rhythms: Each patient gives a record in each. "conducted-premature" can be named too.
        seed: Chooses the timing, the noise and the patient who lends a wave.
    """
    return list(_entries(path, rhythms, seed))


def _entries(path: Path | None, rhythms: tuple[str, ...], seed: int) -> Iterator[Entry]:
    check_seed(seed)
    check_choices("rhythm", rhythms, (*RECIPES, _MOTION))
    sinus = {
        e.patient: e.files[0].with_suffix("") for e in ludb(path or locate("ludb")) if "sinus" in e.rhythm
    }
    stems = {patient: stem for patient, stem in sinus.items() if is_regular(read_annotations(stem, "ii"))}
    tested = patients_for_testing()
    for rhythm in dict.fromkeys(rhythms):
        for patient, stem in stems.items():
            used = [stem]
            if rhythm in WITH_ANOTHER_WAVE:
                # A test patient's wave must not reach a training record, nor the reverse.
                others = [
                    s for p, s in stems.items() if p != patient and (p in tested) == (patient in tested)
                ]
                if not others:
                    continue
                used.append(others[_generator("lender", stem, seed).integers(len(others))])
            files = tuple(file for each in used for file in files_of(each, "hea", "dat", "ii"))
            for leads in [(), _TWO_LEADS] if rhythm == EARLY_BEAT else [()]:
                name = "_".join([rhythm, stem.name, *leads])
                load = partial(_load, name, rhythm, seed, leads, *used)
                yield Entry(name=name, patient=patient, rhythm=rhythm, load=load, files=files)


def _generator(purpose: str, stem: Path, seed: int) -> Generator:
    """A patient's record is the same whichever other patients the folder holds."""
    return np.random.default_rng([zlib.crc32(purpose.encode()), int(stem.name), seed])


def _load(name: str, rhythm: str, seed: int, leads: tuple[str, ...], stem: Path, *lenders: Path) -> Case:
    rng = _generator(rhythm, stem, seed)
    if rhythm == _MOTION:
        case = in_motion(read_signals(stem, stored_microvolts=True), rng)
    else:
        case = RECIPES[rhythm](read_host(stem), rng, *(read_host(lender).wave for lender in lenders))
    case = on_leads(case, leads) if leads else case
    return replace(case, record=Record._adopt(case.record.signal, case.record.fs, case.record.leads, name))
