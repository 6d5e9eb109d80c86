"""What a run is to do. A TOML file, the flags and the Python call all fill in the same settings."""

import json
import os
import tomllib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any, Literal

from atrialab._plugins.parameters import Parameter, suggestion
from atrialab.errors import AtrialabWarning, InputError
from atrialab.evaluation._matching import TOLERANCE

MANIFEST_FORMAT, MANIFEST_VERSION = "atrialab-bench", 1

_LEAST = {"folds": 2, "limit": 1, "marks": 1, "seed": 0, "tolerance": 0, "timeout": 0.001}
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
    split: Literal["all", "train", "test"] = "all"
    folds: int = 5
    train: Any = ()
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
    weights: Mapping[str, Any] = field(default_factory=dict)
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
    if name in ("grid", "detections", "weights") and not isinstance(value, Mapping):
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
    if file.suffix == ".json":
        return with_paths(read_manifest(file).get("settings", {}), partial(_found_from, file.parent))
    return with_paths(_parsed(file, tomllib.loads), partial(_from_home, file.parent))


def read_manifest(file: Path) -> dict[str, Any]:
    values = _parsed(file, json.loads)
    if not isinstance(values, dict) or values.get("format") != MANIFEST_FORMAT:
        raise InputError(f"{file} is no manifest of a run; give one that `atrialab bench` wrote")
    if values.get("version") != MANIFEST_VERSION:
        raise InputError(f"{file} was written by a newer Atrialab; upgrade to open it")
    return values


def _parsed(file: Path, parse: Callable[[str], Any]) -> Any:
    try:
        return parse(file.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read the settings {file}: {error.strerror}; check the path") from None
    except ValueError as error:
        raise InputError(f"cannot read the settings {file}: {error}; mend that line") from None


def _from_home(home: Path, path: str) -> str:
    return str((home / Path(os.path.expandvars(path)).expanduser()).absolute())


def _found_from(home: Path, path: str) -> str:
    """A manifest's path. If its folder has moved away from the data, the nearest that ends the same way."""
    stated = Path(os.path.normpath(_from_home(home.resolve(), path)))
    if _exists(stated) or Path(path).is_absolute():
        return str(stated)
    ending = Path(*(part for part in Path(path).parts if part != ".."))
    for folder in (Path.cwd(), *home.resolve().parents, *Path.cwd().parents):
        found = folder / ending
        if ending.parts and _exists(found):
            warnings.warn(f"{stated} does not exist; using {found}", AtrialabWarning, stacklevel=2)
            return str(found)
    return str(stated)


def _exists(path: Path) -> bool:
    """Outside detections may be given as FOLDER/*.ENDING."""
    return (path.parent if path.name.startswith("*") else path).exists()


def with_paths(values: Mapping[str, Any], convert: Callable[[str], str]) -> dict[str, Any]:
    """The settings, with each path in them converted."""

    def place(path: Any) -> Any:
        return convert(str(path)) if path and isinstance(path, str | os.PathLike) else path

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
    for name, each in (("plugins", place), ("datasets", dataset), ("train", dataset)):
        if name in values:
            moved[name] = [each(item) for item in as_list(values[name])]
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
