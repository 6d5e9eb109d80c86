"""Fits a trained method outside a benchmark, and saves and loads the result."""

from __future__ import annotations

import json
import pickle
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from atrialab._benchmark.checksums import SIGNAL, load_case, signal_name
from atrialab._benchmark.study.selection import list_datasets
from atrialab._benchmark.study.settings import as_list
from atrialab._pipeline.prepare import PreprocessSpec
from atrialab._pipeline.resolve import MethodSpec, parse_pipeline
from atrialab._pipeline.shipping import portable
from atrialab._pipeline.training import fit_model
from atrialab._plugins.declare import Method, declare
from atrialab._plugins.patients import Patients
from atrialab.datasets import Case, Entry
from atrialab.errors import InputError
from atrialab.io._atomic import atomic_path

_FORMAT, _VERSION = "atrialab-fitted", 1
_PYTHON = "{}.{}".format(*sys.version_info)
_LONGEST_HEADER = 1000


class Fitted:
    """A trained method with what it has learnt. It stands wherever a method can.

    Attributes:
        model: The instance of the method's class that was fitted.
        patients: Those that it was trained on, as far as they are known.
    """

    def __init__(self, method: Method) -> None:
        self._method, self.model = method, method.model
        self.patients = frozenset(name for name in method.trained_on.names if not name.startswith(SIGNAL))
        declare(self, method)

    def __call__(self, *inputs: Any, **named: Any) -> Any:
        """Call the model itself. `atrialab.detect` and `atrialab.separate` also preprocess the record."""
        return self.model(*inputs, **named)

    def save(self, path: str | Path) -> None:
        """Write the model to one file, for `atrialab.load_fitted`.

        The file holds the method's code too, unless that is an installed package.
        """
        header = {"format": _FORMAT, "version": _VERSION, "python": _PYTHON}
        content = json.dumps(header).encode() + b"\n" + portable(self._method)
        with atomic_path(Path(path).expanduser()) as staged:
            staged.write_bytes(content)

    def __repr__(self) -> str:
        records = sum(name.startswith(SIGNAL) for name in self._method.trained_on.names)
        return f"<{self._method.kind} {self._method.name}, fitted to {records} record{'s' * (records != 1)}>"


def fit(
    method: MethodSpec, cases: Any, *, preprocess: PreprocessSpec = True, seed: int = 0, **parameters: Any
) -> Fitted:
    """Train a method that is declared with `trained=True`.

    The result stands wherever a method can, as in `atrialab.detect(record, fitted)`, and `fitted.save(path)`
    keeps it. `atrialab.bench` marks any score of it that includes its training patients.

    Args:
        method: The method's name, or its class.
        cases: A list of `datasets.Case` or `datasets.Entry`, or data sets as `atrialab.bench` takes them,
            such as "ludb=PATH". A `Case` does not name its patient, so it is known again only by its samples.
        preprocess: As for `atrialab.detect`. Give the same when you use the result.
        seed: Handed to a `fit` that names it.
        **parameters: Handed to the class.
    """
    pipeline = parse_pipeline(method).with_parameters(parameters)
    if len(pipeline.stages) > 1:
        raise InputError(f"{pipeline} is several methods; fit one at a time, as in detector:NAME")
    (stage,) = pipeline.stages
    if not stage.method.needs_fit:
        raise InputError(f"{stage.method.name} has nothing to learn; fit a class that declares trained=True")
    names = set(stage.method.trained_on.names)

    def loaded() -> Iterator[Case]:
        for item in _items(cases):
            case = item if isinstance(item, Case) else load_case(item)
            names.update([signal_name(case.record), *([item.patient] if isinstance(item, Entry) else [])])
            yield case

    model = fit_model(stage, loaded(), preprocess, seed)
    return Fitted(replace(stage.method, model=model, trained_on=Patients(names)))


def _items(cases: Any) -> Iterator[Case | Entry]:
    for item in as_list(cases):
        if isinstance(item, Case | Entry):
            yield item
        elif isinstance(item, str | Mapping):
            yield from (entry for found in list_datasets(item).values() for entry in found)
        else:
            raise InputError(f"cannot train on a {type(item).__name__}; give each record as a datasets.Case")


def load_fitted(path: str | Path, name: str | None = None) -> Fitted:
    """Open a file that `fitted.save` wrote. It is a pickle and can run code, so open only what you trust.

    At the top level of a plugin file, `mine = atrialab.load_fitted("mine.fitted")` makes it known to
    every command.

    Args:
        path: The file.
        name: What to call the method, in place of the name that it was declared with.
    """
    try:
        with Path(path).expanduser().open("rb") as file:
            header = json.loads(file.readline(_LONGEST_HEADER))
            if header["format"] != _FORMAT:
                raise ValueError
            is_newer, python, content = header["version"] > _VERSION, header["python"], file.read()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path} is no fitted method; give a file that fitted.save wrote") from None
    if is_newer:
        raise InputError(f"{path} was written by a newer Atrialab; upgrade to open it")
    # Another Python would run the saved bytecode as something else, or crash on it.
    if python != _PYTHON and b"CodeType" in content:
        raise InputError(f"{path} holds code of Python {python}; open it with that version, or fit it again")
    try:
        method = pickle.loads(content)
    except Exception as error:
        fix = f"install {error.name}" if isinstance(error, ModuleNotFoundError) else "fit it again"
        raise InputError(f"cannot load {path} ({type(error).__name__}: {error}); {fix}") from None
    return Fitted(method if name is None else replace(method, name=name))
