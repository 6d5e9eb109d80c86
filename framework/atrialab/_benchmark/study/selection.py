"""From the data sets that a user names to the records of a run."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from atrialab._benchmark.study.settings import Settings, as_list, split_dataset
from atrialab._pipeline.resolve import parse_value
from atrialab._plugins.parameters import suggestion
from atrialab.datasets import Case, Entry, entries, patients_for_testing
from atrialab.errors import AtrialabWarning, InputError
from atrialab.registry import default_registry


def list_datasets(specs: Any, annotator: str | None = None) -> dict[str, list[Entry]]:
    """Each data set's records, under the name that the tables give it."""
    named = [pair for spec in as_list(specs) for pair in _named_sources(spec)]
    if not named:
        raise InputError("no data set is given; name one, as in ludb=PATH or simulated")
    listed = [(*_listed(text, source, annotator), text, source) for text, source in named]
    uses = Counter(name for name, *_ in listed)
    datasets = {}
    for name, found, text, source in listed:
        full = f"{text}={source}" if isinstance(source, str | os.PathLike) and source else text
        datasets[name if uses[name] == 1 else full] = found
    return datasets


def choose_records(datasets: dict[str, list[Entry]], settings: Settings) -> dict[str, list[Entry]]:
    """The records to score."""
    everything = [entry for found in datasets.values() for entry in found]
    _check_patterns([*settings.records, *settings.exclude], "record", [entry.name for entry in everything])
    _check_patterns(settings.rhythms, "rhythm", [entry.rhythm for entry in everything])
    if lacking := [name for name, found in datasets.items() if not _in_split(found, settings.split)]:
        problem = f"the {settings.split} split has no patient of {', '.join(lacking)}"
        if len(lacking) == len(datasets):
            raise InputError(f"{problem}; drop --split, which is for the public databases")
        warnings.warn(f"{problem}, so that is not scored", AtrialabWarning, stacklevel=6)
    chosen = {name: _chosen(_in_split(found, settings.split), settings) for name, found in datasets.items()}
    if not any(chosen.values()):
        raise InputError("the chosen records, rhythms and exclusions leave no record; loosen one of them")
    return {name: found for name, found in chosen.items() if found}


def training_records(datasets: dict[str, list[Entry]], settings: Settings) -> dict[str, list[Entry]]:
    """The chosen records of the training patients."""
    return {name: _chosen(_in_split(found, "train"), settings) for name, found in datasets.items()}


def choose_weights(datasets: dict[str, list[Entry]], settings: Settings) -> dict[tuple[str, str], int]:
    """How many records each stands for in the scores of rhythm, by data set and rhythm."""
    known = {f"{name}.{it.rhythm}": (name, it.rhythm) for name, found in datasets.items() for it in found}
    for name, weight in settings.weights.items():
        if name not in known:
            raise InputError(f"there is no {name!r} to weigh; {suggestion(name, known)}")
        if type(weight) is not int or weight < 1:
            raise InputError(f"the weight of {name} must be a whole number from 1, not {weight!r}")
    return {known[name]: weight for name, weight in settings.weights.items()}


def _in_split(found: list[Entry], split: str) -> list[Entry]:
    if split == "all":
        return found
    test = patients_for_testing()
    return [entry for entry in found if (entry.patient in test) == (split == "test")]


def _named_sources(spec: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(spec, str):
        yield split_dataset(spec)
    elif isinstance(spec, Mapping):
        yield from spec.items()
    else:
        raise InputError('give data sets as "NAME=PATH", or as a mapping from names to folders or cases')


def _listed(text: str, source: Any, annotator: str | None) -> tuple[str, list[Entry]]:
    if not isinstance(source, str | os.PathLike | Mapping | None):
        return text, _own_entries(text, as_list(source))
    name, parameters = _name_and_parameters(text)
    parameters |= source if isinstance(source, Mapping) else {"path": source}
    path, kind = parameters.pop("path", None) or None, parameters.pop("dataset", name)
    known = default_registry().find("dataset", kind)
    if known is None and path is None and Path(text).is_dir():
        raise InputError(f"say which data set the folder {text} holds, as in ludb={text} or wfdb={text}")
    if annotator and (known is None or kind == "wfdb"):
        parameters.setdefault("annotator", annotator)
    if known is None and "annotator" in parameters:
        kind = "wfdb"
    return name, entries(kind, path, **parameters)


def _name_and_parameters(text: str) -> tuple[str, dict[str, Any]]:
    call = re.fullmatch(r"([^()]+)\((.*)\)\s*", text)
    if call is None:
        return text, {}
    before, *parts = re.split(r"(?:^|,)\s*(\w+)\s*=", call[2])
    if before.strip():
        raise InputError(f"cannot read the data set {text!r}; write it as in simulated(count=50, seed=1)")
    return call[1], {name: parse_words(value) for name, value in zip(parts[::2], parts[1::2], strict=True)}


def parse_words(text: str) -> Any:
    """A value as typed, in which a bare word may hold hyphens, as in [sinus, complete-block]."""
    return parse_value(re.sub(r"""(?<![\w'"./-])([A-Za-z]\w*(?:-\w+)+)(?=\s*(?:[,)\]]|$))""", r'"\1"', text))


def _own_entries(name: str, items: list[Any]) -> list[Entry]:
    if not items or not all(isinstance(item, Case | Entry) for item in items):
        raise InputError(
            f"the data set {name} must be a folder, or a list of atrialab.datasets.Case or Entry"
        )
    found = [
        item if isinstance(item, Entry) else _entry_of(item, name, number)
        for number, item in enumerate(items)
    ]
    if len({entry.name for entry in found}) < len(found):
        raise InputError(f"the data set {name} gives two records the same name; make the names unique")
    return found


def _entry_of(case: Case, dataset: str, number: int) -> Entry:
    name = case.record.name or str(number + 1)
    load = partial(Case, case.record, case.truth, case.marks)
    return Entry(name=name, patient=f"{dataset}-{name}", rhythm="unlabelled", load=load)


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def _check_patterns(patterns: Sequence[str], what: str, names: list[str]) -> None:
    for pattern in patterns:
        if not any(_matches(name, [pattern]) for name in names):
            hint = f"they have names such as {', '.join(names[:3])}"
            raise InputError(
                f"no {what} matches {pattern!r}; {suggestion(pattern, names) if what == 'rhythm' else hint}"
            )


def _chosen(found: list[Entry], settings: Settings) -> list[Entry]:
    return [
        entry
        for entry in found
        if _matches(entry.name, settings.records or ["*"])
        and _matches(entry.rhythm, settings.rhythms or ["*"])
        and not _matches(entry.name, settings.exclude)
    ][: settings.limit]
