"""What a run is to do. A TOML file, the flags and the Python call all fill in the same settings."""

import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from atrialab._plugins.parameters import Parameter, suggestion
from atrialab.errors import InputError
from atrialab.evaluation._matching import TOLERANCE

MANIFEST_FORMAT, MANIFEST_VERSION = "atrialab-bench", 1

_LEAST = {"limit": 1, "marks": 1, "seed": 0, "tolerance": 0, "timeout": 0.001}
_PLACES = ("out", "store", "nstdb")


@dataclass(frozen=True)
class Settings:
    """`atrialab.bench` describes each."""

    datasets: Any = ()
    methods: Any = ()
    validators: tuple[str, ...] = ()
    grid: Mapping[str, Any] = field(default_factory=dict)
    detections: Mapping[str, Any] = field(default_factory=dict)
    plugins: tuple[str, ...] = ()
    annotator: str | None = None
    records: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    rhythms: tuple[str, ...] = ()
    limit: int | None = None
    leads: tuple[str, ...] | tuple[tuple[str, ...], ...] = ()
    snr: tuple[float, ...] = ()
    noise: tuple[str, ...] = ()
    nstdb: str | None = None
    mark: tuple[str, ...] = ("given",)
    marks: int = 1
    jitter: tuple[float, ...] = ()
    preprocess: Any = True
    seed: int = 0
    tolerance: float = TOLERANCE
    refusals: Literal["exclude", "count"] = "exclude"
    out: str | None = None
    store: str | None = None
    jobs: int = 1
    scheduler: str | None = None
    timeout: float | None = None
    in_process: bool = False


def read_settings(config: str | Path | None, given: Mapping[str, Any]) -> Settings:
    """The settings of a file, overridden by those in `given` that are not None."""
    values = {} if config is None else _read_config(Path(config).expanduser())
    values |= {name: value for name, value in given.items() if value is not None}
    # "auto" is what `marks` means everywhere else in the package.
    if isinstance(values.get("marks"), str):
        values["mark"] = values.pop("marks")
    known = {setting.name: setting.type for setting in fields(Settings)}
    for name, value in values.items():
        if name not in known:
            raise InputError(f"bench has no setting {name!r}; {suggestion(name, known)}")
        values[name] = _checked(name, known[name], value)
    settings = Settings(**values)
    if settings.jobs < 1 and settings.jobs != -1:
        raise InputError(f"jobs must be 1 or more, or -1 for every core, not {settings.jobs}")
    if settings.in_process and (settings.jobs != 1 or settings.scheduler or settings.timeout):
        raise InputError("a run in this process has no jobs, scheduler or timeout; drop one or the other")
    return settings


def _checked(name: str, annotation: Any, value: Any) -> Any:
    if name in ("grid", "detections") and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of names and values, not {value!r}")
    if name in ("records", "exclude", "plugins"):
        value = [str(item) for item in as_list(value)]
    elif name in ("snr", "jitter"):
        value = as_list(value)
    elif isinstance(value, os.PathLike):
        value = os.fspath(value)
    parameter = Parameter(name, annotation, None)
    try:
        value = parameter.checked(value, "bench")
    except InputError:
        raise InputError(f"the setting {name} must be {parameter.type_text}, not {value!r}") from None
    if name in _LEAST and value is not None and value < _LEAST[name]:
        raise InputError(f"{name} must be {_LEAST[name]} or more, not {value!r}")
    return value


def as_list(value: Any) -> list[Any]:
    """The items of a collection, or else the one value."""
    several = hasattr(value, "__iter__") and not isinstance(value, str | Mapping | type)
    return list(value) if several else [value]


def _read_config(file: Path) -> dict[str, Any]:
    try:
        text = file.read_text(encoding="utf-8-sig")
        values: Any = json.loads(text) if file.suffix == ".json" else tomllib.loads(text)
    except OSError as error:
        raise InputError(f"cannot read the settings {file}: {error.strerror}; check the path") from None
    except ValueError as error:
        raise InputError(f"cannot read the settings {file}: {error}; mend that line") from None
    if file.suffix == ".json":
        if not isinstance(values, dict) or values.get("format") != MANIFEST_FORMAT:
            raise InputError(f"{file} is no manifest of a run; give a TOML file or a run's manifest.json")
        if values.get("version") != MANIFEST_VERSION:
            raise InputError(f"{file} was written by a newer Atrialab; upgrade to repeat its run")
        values = values.get("settings", {})
    return with_full_paths(values, file.parent)


def with_full_paths(values: Mapping[str, Any], home: Path) -> dict[str, Any]:
    """Settings whose paths hold wherever they are used: relative ones start from `home`."""

    def place(path: Any) -> Any:
        if not isinstance(path, str | os.PathLike) or not path:
            return path
        return str((home / Path(os.path.expandvars(path)).expanduser()).absolute())

    def dataset(spec: Any) -> Any:
        if isinstance(spec, Mapping):
            return {
                name: {**source, "path": place(source.get("path"))}
                if isinstance(source, Mapping)
                else place(source)
                for name, source in spec.items()
            }
        name, path = split_dataset(spec) if isinstance(spec, str) else (spec, "")
        return f"{name}={place(path)}" if path else name

    moved = {name: place(value) if name in _PLACES else value for name, value in values.items()}
    for name, convert in (("plugins", place), ("datasets", dataset)):
        if name in values:
            moved[name] = [convert(item) for item in as_list(values[name])]
    if isinstance(values.get("detections"), Mapping):
        moved["detections"] = {name: place(path) for name, path in values["detections"].items()}
    return moved


def split_dataset(text: str) -> tuple[str, str]:
    """Cut "name(a=1)=path" at the first = that is outside brackets."""
    depth = 0
    for place, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if character == "=" and depth == 0:
            return text[:place], text[place + 1 :]
    return text, ""
