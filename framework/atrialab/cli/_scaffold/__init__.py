"""Writes a small working plugin package from the templates beside this file."""

import keyword
import re
import sys
import unicodedata
from importlib.metadata import distributions, packages_distributions
from pathlib import Path
from string import Template

from atrialab._plugins.declare import METHOD_KINDS
from atrialab.errors import InputError
from atrialab.hookspecs import CONTRACT
from atrialab.io._atomic import staged_folder
from atrialab.registry import default_registry

_TRIALS = {
    "separator": "demo -m $name+threshold",
    "detector": "demo -m sumer+$name",
    "validator": "demo -m sumer+threshold+$name",
}
_TRAINED_TRIALS = dict.fromkeys(("separator", "detector"), 'bench "simulated(count=28)" -m $name --folds 2')


def write_plugin(folder: Path, kind: str, trained: bool = False) -> tuple[str, list[Path]]:
    """Write a package that is named after its folder. Returns its method's name and its files."""
    if trained and kind == "validator":
        raise InputError("only a separator or a detector can be trained; drop --trained, or change --kind")
    name = _name_of(folder)
    module = _module_of(name)
    values = {"name": name, "module": module, "kind": kind, "contract": str(CONTRACT)}
    values["trial"] = Template((_TRAINED_TRIALS if trained else _TRIALS)[kind]).substitute(values)
    files = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        f"{module}.py": f"trained-{kind}" if trained else kind,
        f"test_{module}.py": "test",
    }
    for file in files:
        if (folder / file).exists():
            raise InputError(f"{folder / file} exists already; choose a new folder")
    _check_free(name)
    with staged_folder(folder) as stage:
        for file, template in files.items():
            text = (Path(__file__).parent / f"{template}.template").read_text(encoding="utf-8")
            (stage / file).write_text(Template(text).substitute(values), encoding="utf-8")
    return name, [folder / file for file in files]


def _name_of(folder: Path) -> str:
    """The folder's name, in the characters that a package's name may have."""
    letters = unicodedata.normalize("NFKD", folder.resolve().name).encode("ascii", "ignore").decode()
    name = re.sub(r"[^A-Za-z0-9_.-]+", "-", letters).strip("_.-")
    if not name:
        raise InputError(f"{folder} gives no name to a package; use Latin letters, as in my-method")
    return name


def _module_of(name: str) -> str:
    module = re.sub(r"[.-]+", "_", name).lower()
    taken = {*sys.stdlib_module_names, *packages_distributions(), "atrialab", "atrialab_plugins", "np"}
    is_free = module.isidentifier() and not keyword.iskeyword(module) and module not in taken
    return module if is_free else f"atrialab_{module}_plugin"


def _check_free(name: str) -> None:
    registry = default_registry()
    for kind in METHOD_KINDS:
        if method := registry.find(kind, name):
            raise InputError(f"{name} is a {kind} of {registry.origins[method]}; choose another folder name")
    if any(distributions(name=name)):
        raise InputError(
            f"installing {name} would replace the package of that name; choose another folder name"
        )
