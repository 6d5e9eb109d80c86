"""The conditions under which each record is run: which leads, what noise and which mark."""

import hashlib
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from atrialab._benchmark.study.settings import Settings
from atrialab._pipeline.marks import MarksSpec
from atrialab.datasets import Case, add_noise, noise_files
from atrialab.errors import InputError, NotApplicable
from atrialab.registry import default_registry

STANDARD = "standard"
GIVEN, NO_MARK = "given", "none"
COLUMNS = ("condition", "leads", "noise", "snr", "mark", "mark_number", "jitter")


class MissingLead(NotApplicable):
    """A record lacks one of the chosen leads."""


@dataclass(frozen=True)
class Condition:
    """The defaults are the protocol's. `mark` is `GIVEN`, `NO_MARK` or the detector that chooses one."""

    leads: tuple[str, ...] = ()
    noise: str = ""
    snr: float | None = None
    mark: str = GIVEN
    mark_number: int = 1
    jitter: float = 0.0
    # It differs from another only in the mark, so methods that take none skip it.
    for_marked_only: bool = False

    @property
    def is_plain(self) -> bool:
        """With no added noise, and the run's first mark."""
        return self.snr is None and not self.for_marked_only

    def __str__(self) -> str:
        parts = [
            self.leads and f"lead{'s' * (len(self.leads) > 1)} {' '.join(self.leads)}",
            self.noise and f"{self.noise} noise at {self.snr:g} dB",
            self.mark != GIVEN and f"mark {self.mark}",
            self.mark_number > 1 and f"mark {self.mark_number}",
            self.jitter and f"jitter {1000 * self.jitter:g} ms",
        ]
        return ", ".join(str(part) for part in parts if part) or STANDARD

    def columns(self) -> dict[str, Any]:
        leads, snr = " ".join(self.leads) or "all", np.nan if self.snr is None else self.snr
        values = (str(self), leads, self.noise or "none", snr, self.mark, self.mark_number, self.jitter)
        return dict(zip(COLUMNS, values, strict=True))

    def apply(self, case: Case, seed: int, nstdb: str | None) -> Case:
        """The case with these leads and this noise."""
        record, truth = case.record, case.truth
        if self.leads:
            try:
                record = record.select(self.leads)
            except InputError as error:
                raise MissingLead(str(error)) from None
            if truth.atrial is not None:
                columns = np.array([case.record.find_lead(lead) for lead in self.leads])
                truth = replace(truth, atrial=truth.atrial[:, columns])
        if self.snr is not None:
            record = add_noise(record, self.snr, self.noise, seed=seed, path=nstdb)
        return Case(record, truth, case.marks)

    def marks(self, case: Case, count: int, seed: int) -> MarksSpec:
        """The mark that a method gets. The `count` marks of a run are spread over the record."""
        if self.mark != GIVEN:
            return () if self.mark == NO_MARK else self.mark
        if not case.marks:
            return ()
        start, end = case.marks[(self.mark_number - 1) * len(case.marks) // count]
        if self.jitter:
            shift = self.jitter * np.random.default_rng([seed, self.mark_number]).uniform(-1, 1)
            shift = min(max(shift, -start), case.record.duration - end)
            start, end = start + shift, end + shift
        return ((float(start), float(end)),)


def seed_for(checksum: str, seed: int) -> int:
    """Each record has its own noise and jitter, whatever else is in the run."""
    return int.from_bytes(hashlib.sha256(f"{checksum} {seed}".encode()).digest()[:8])


def choose_conditions(settings: Settings) -> list[Condition]:
    """For each set of leads: the plain condition, then each noise, then each other mark."""
    _check(settings)
    noises = [
        (kind, snr) for kind in settings.noise or ["white"] for snr in sorted(settings.snr, reverse=True)
    ]
    conditions = []
    for leads in _lead_sets(settings.leads):
        plain = Condition(leads, mark=settings.mark[0])
        marked = partial(replace, plain, for_marked_only=True)
        conditions += [plain, *(replace(plain, noise=kind, snr=snr) for kind, snr in noises)]
        conditions += [marked(mark=mark) for mark in settings.mark]
        if GIVEN in settings.mark:
            conditions += [
                marked(mark=GIVEN, mark_number=number + 1, jitter=jitter)
                for jitter in (0.0, *sorted(settings.jitter))
                for number in range(settings.marks)
            ]
    by_name: dict[str, Condition] = {}
    for condition in conditions:
        by_name.setdefault(str(condition), condition)
    return list(by_name.values())


def _lead_sets(leads: tuple[Any, ...]) -> list[tuple[str, ...]]:
    sets = [leads] if all(isinstance(lead, str) for lead in leads) else list(leads)
    return [() if names == ("all",) else names for names in sets]


def _check(settings: Settings) -> None:
    if settings.noise and not settings.snr:
        raise InputError("noise needs a signal-to-noise ratio; give some in decibels, as in --snr 20,10")
    for kind in settings.noise:
        noise_files(kind, settings.nstdb)
    if not all(-100 <= snr <= 200 for snr in settings.snr):
        raise InputError("a signal-to-noise ratio must be from -100 to 200 decibels")
    if not all(0 <= jitter <= 1 for jitter in settings.jitter):
        raise InputError("jitter is in seconds, from 0 to 1; for 20 ms write 0.02")
    for mark in settings.mark or [""]:
        if mark not in (GIVEN, NO_MARK):
            chooser = default_registry().find("detector", mark)
            if chooser is None:
                raise InputError(f"the mark must be given, auto, none or a detector's name, not {mark!r}")
            if chooser.needs_fit:
                raise InputError(f"{mark} must be trained before it can choose a mark; see atrialab.fit")
    if GIVEN not in settings.mark and (settings.marks > 1 or settings.jitter):
        raise InputError("several marks and jitter vary the given mark; add --mark given, or drop them")
