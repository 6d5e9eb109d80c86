"""Fits a trained method to annotated records."""

import inspect
import pickle
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from atrialab._pipeline.prepare import PreprocessSpec, prepare
from atrialab._pipeline.resolve import Stage
from atrialab._pipeline.run import check_record, record_for
from atrialab._plugins.declare import Method
from atrialab.errors import AtrialabWarning, InputError, NotApplicable
from atrialab.record import Record


def fit_model(stage: Stage, cases: Iterable[Any], preprocess: PreprocessSpec = True, seed: int = 0) -> Any:
    """A new instance of the method's class, fitted to those of the raw cases that it can work on."""
    method, inputs, refusals = stage.method, [], []
    for case in cases:
        try:
            inputs.append(_as_input(method, case, preprocess))
        except NotApplicable as refusal:
            refusals.append(refusal)
    if not inputs and not refusals:
        raise InputError(f"there is no record to fit {method.name} to; give some")
    if not inputs:
        raise NotApplicable(f"no training record suits it: {refusals[0]}")
    if refusals:
        message = f"left {len(refusals)} of its training records out: {refusals[0]}"
        warnings.warn(message, AtrialabWarning, stacklevel=3)
    model, shared = method.function(**stage.parameters), _class_state(method)
    model.fit(inputs, **({"seed": seed} if "seed" in inspect.signature(model.fit).parameters else {}))
    if changed := [name for name, value in _class_state(method).items() if value != shared.get(name)]:
        warnings.warn(
            f"the fit of {method.name} changed {changed[0]!r}, which belongs to its class and so is no part "
            f"of the fitted model; set self.{changed[0]} in __init__ or fit",
            AtrialabWarning,
            stacklevel=3,
        )
    return model


def with_model(stage: Stage, model: Any) -> Stage:
    return replace(stage, method=replace(stage.method, model=model))


def _as_input(method: Method, case: Any, preprocess: PreprocessSpec) -> Any:
    """The case with the nameless record that the method would get, and a true signal on the same leads."""
    # A copy, so that no fit can spoil the record for the next.
    record = Record(case.record.signal, case.record.fs, case.record.leads)
    prepared, truth = prepare(record, not method.raw and preprocess), case.truth
    check_record(method, prepared)
    if method.independent_leads and truth.atrial is not None:
        truth = replace(truth, atrial=truth.atrial[:, prepared.independent_columns])
    return replace(case, record=record_for(method, prepared), truth=truth)


def _class_state(method: Method) -> dict[str, bytes]:
    state = {}
    for name, value in vars(method.function).items():
        if not name.startswith("__") and not callable(value):
            with suppress(Exception):
                state[name] = pickle.dumps(value)
    return state
