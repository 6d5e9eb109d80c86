"""From the methods, grids and outside detections that a user names to the rows of the leaderboard."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from atrialab._benchmark.study.outside import Outside
from atrialab._benchmark.study.settings import Settings, as_list
from atrialab._pipeline.resolve import Pipeline, Stage, parse_pipeline, require_complete
from atrialab._plugins.parameters import suggestion
from atrialab.errors import InputError
from atrialab.registry import default_registry


@dataclass(frozen=True)
class Contender:
    """A pipeline to run, or detections that were made elsewhere."""

    name: str
    pipeline: Pipeline
    outside: Outside | None = None


def choose_contenders(settings: Settings) -> list[Contender]:
    named = settings.methods if isinstance(settings.methods, Mapping) else {}
    specs = named.items() or [("", spec) for spec in as_list(settings.methods)]
    pipelines = [(name, parse_pipeline(spec)) for name, spec in specs]
    validators = [parse_pipeline(spec, "validator").stages[-1] for spec in settings.validators]
    grid = {name: as_list(values) for name, values in settings.grid.items()}
    _check_grid(grid, [pipeline for _, pipeline in pipelines])
    chosen = []
    for name, pipeline in pipelines:
        require_complete(pipeline)
        for values in _grid_points(grid, pipeline):
            tuned = pipeline.with_parameters(values)
            point = ", ".join(f"{key}={value!r}" for key, value in values.items())
            label = (f"{name}({point})" if point else name) if name else _label(tuned)
            chosen.append(Contender(label, _with_validators(tuned, validators)))
    for validator in validators:
        if not any(validator.method is stage.method for c in chosen for stage in c.pipeline.stages):
            needs = " and ".join(validator.method.needs)
            raise InputError(f"the validator {validator} needs {needs}; add a method that has it")
    chosen += [Contender(name, Pipeline(()), Outside.at(path)) for name, path in settings.detections.items()]
    if not chosen:
        raise InputError(
            "no method is given; name one, as in -m sumer+threshold; `atrialab methods` lists them"
        )
    return _each_once(chosen)


def trained_stages(contenders: list[Contender]) -> list[Stage]:
    """Each once, however many pipelines it is in."""
    stages = [stage for each in contenders for stage in each.pipeline.stages if stage.method.needs_fit]
    return [stage for place, stage in enumerate(stages) if stage not in stages[:place]]


def _check_grid(grid: dict[str, list[Any]], pipelines: list[Pipeline]) -> None:
    for key, values in grid.items():
        if not any(pipeline.takers_of(key) for pipeline in pipelines):
            known = (name for p in pipelines for stage in p.stages for name in stage.method.parameters)
            raise InputError(f"no method has the parameter {key!r}; {suggestion(key, known)}")
        if not values:
            raise InputError(f"the grid has no value for {key}; give some, as in {key}=0.4,0.6")


def _grid_points(grid: dict[str, list[Any]], pipeline: Pipeline) -> Iterator[dict[str, Any]]:
    keys = sorted(key for key in grid if pipeline.takers_of(key))
    for values in product(*(grid[key] for key in keys)):
        yield dict(zip(keys, values, strict=True))


def _label(pipeline: Pipeline) -> str:
    """Its text, with the kind in front where the bare name would stand for a separator and a detector."""
    first, registry = pipeline.stages[0].method, default_registry()
    shared = registry.find("separator", first.name) and registry.find("detector", first.name)
    alone = not (pipeline.separator and pipeline.detector)
    return f"{first.kind}:{pipeline}" if shared and alone else str(pipeline)


def _with_validators(pipeline: Pipeline, validators: list[Stage]) -> Pipeline:
    made = {"separation": pipeline.separator, "detection": pipeline.detector}
    fitting = [
        stage
        for stage in validators
        if stage not in pipeline.stages and all(made[name] for name in made if stage.method.inputs.get(name))
    ]
    return Pipeline((*pipeline.stages, *fitting))


def _each_once(contenders: list[Contender]) -> list[Contender]:
    by_name: dict[str, Contender] = {}
    for contender in contenders:
        first = by_name.setdefault(contender.name, contender)
        if [s.method for s in first.pipeline.stages] != [s.method for s in contender.pipeline.stages]:
            raise InputError(f"two methods are called {contender.name!r}; give one of them another name")
    return list(by_name.values())
