"""From the data sets that a user names to the records of a run."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from atrialab._benchmark.study.settings import Settings, as_list, split_dataset
from atrialab._pipeline.resolve import parse_value
from atrialab._plugins.parameters import suggestion
from atrialab.datasets import Case, Entry, entries
from atrialab.errors import InputError
from atrialab.registry import default_registry


def select_records(settings: Settings) -> dict[str, list[Entry]]:
    """Each data set's chosen records, under the name that the tables give it."""
    named = [pair for spec in as_list(settings.datasets) for pair in _named_sources(spec)]
    if not named:
        raise InputError("no data set is given; name one, as in ludb=PATH or simulated")
    listed = [(*_listed(text, source, settings.annotator), text, source) for text, source in named]
    uses = Counter(name for name, *_ in listed)
    datasets = {}
    for name, found, text, source in listed:
        full = f"{text}={source}" if isinstance(source, str | os.PathLike) and source else text
        datasets[name if uses[name] == 1 else full] = found
    everything = [entry for found in datasets.values() for entry in found]
    _check_patterns([*settings.records, *settings.exclude], "record", [entry.name for entry in everything])
    _check_patterns(settings.rhythms, "rhythm", [entry.rhythm for entry in everything])
    chosen = {name: _chosen(found, settings) for name, found in datasets.items()}
    if not any(chosen.values()):
        raise InputError("the chosen records, rhythms and exclusions leave no record; loosen one of them")
    return {name: found for name, found in chosen.items() if found}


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
