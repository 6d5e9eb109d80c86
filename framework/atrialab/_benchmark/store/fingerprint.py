"""Digests of the code that a result depends on."""

from __future__ import annotations

import dis
import hashlib
import linecache
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from atrialab._benchmark.store.files import file_digest, is_installed

_HOST = Path(__file__).parents[2]
_PRESENTATION = ("_viewer", "analysis", "cli", "report", "testing")
_NUMERICAL = {"numpy": "numpy", "scipy": "scipy", "sklearn": "scikit-learn", "pywt": "PyWavelets"}
_CODE = (".py", ".pyi", ".pyc", ".so", ".pyd")
# Compiled code may open these, and then no audit event tells of it.
_MODELS = (".h5", ".hdf5", ".keras", ".mat", ".onnx", ".pb", ".pt", ".pth", ".safetensors", ".so", ".tflite")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()


@cache
def environment() -> dict[str, str]:
    """What every result depends on: the host with its compiled core, Python and the numerical libraries."""
    files = [file for file in _HOST.rglob("*") if file.suffix in (".py", ".so", ".pyd")]
    used = sorted(file for file in files if file.relative_to(_HOST).parts[0] not in _PRESENTATION)
    versions = {name: metadata.version(name) for name in _NUMERICAL.values()}
    return {"host": digest(*map(file_digest, used)), "python": sys.version.split()[0], **versions}


class Fingerprint:
    """The digest of functions and values, with all that they can reach.

    A function of a module stands for that module's text, the modules that it imports, and their packages'
    data. A function of a script stands for its own code and the globals that it names, so that the rest of
    the script may change. Of an installed library, other than the plugin's own, only the version counts.

    Attributes:
        files: The files that were reached.
        libraries: The versions of the libraries that were reached.
    """

    def __init__(self, things: object, own_modules: Iterable[str] = ()) -> None:
        self.files: set[str] = set()
        self.libraries: dict[str, str] = {}
        self._own = {name.partition(".")[0] for name in own_modules}
        self._texts: set[str] = set()
        self._modules: set[str] = set()
        self._open: list[int] = []
        self._functions: set[FunctionType | type] = set()
        self.digest = digest(self._value(things), sorted(self._texts), sorted(self.libraries.items()))

    def _value(self, thing: Any) -> str:
        if isinstance(thing, str | Path):
            self._model_file(str(thing))
        if isinstance(thing, str | bytes | int | float | complex | Path | None):
            return repr(thing)
        if id(thing) in self._open:
            return "cycle"
        self._open.append(id(thing))
        try:
            return digest(type(thing).__name__, *map(self._value, self._parts(thing)))
        except Exception:
            # A lock or an open file has no value to compare.
            return type(thing).__name__
        finally:
            self._open.pop()

    def _parts(self, thing: Any) -> Iterable[Any]:
        if isinstance(thing, Mapping):
            return thing.items()
        if isinstance(thing, list | tuple):
            return thing
        if isinstance(thing, set | frozenset):
            return sorted(map(self._value, thing))
        if isinstance(thing, ModuleType):
            self._module(thing.__name__)
            return ()
        if isinstance(thing, CodeType):
            self.files.add(thing.co_filename)
            return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, thing.co_exceptiontable
        if isinstance(thing, FunctionType | type):
            return self._definition(thing)
        if isinstance(thing, property):
            return thing.fget, thing.fset
        if hasattr(thing, "__wrapped__"):
            return [thing.__wrapped__]
        if hasattr(thing, "__array__"):
            array = np.asarray(thing.detach().cpu() if hasattr(thing, "detach") else thing)
            content = array.tolist() if array.dtype.hasobject else hashlib.sha256(array.tobytes()).digest()
            return array.shape, str(array.dtype), content
        reduced = thing.__reduce_ex__(4)
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _definition(self, thing: FunctionType | type) -> Iterator[Any]:
        yield thing.__qualname__
        if thing in self._functions:
            return
        self._functions.add(thing)
        module = sys.modules.get(thing.__module__) if thing.__module__ != "__main__" else None
        if isinstance(thing, type):
            if getattr(module, thing.__name__, None) is thing:
                yield module
            else:
                yield thing.__bases__, {name: vars(thing)[name] for name in sorted(vars(thing))}
            return
        yield (
            thing.__defaults__,
            thing.__kwdefaults__,
            [cell.cell_contents for cell in thing.__closure__ or ()],
        )
        if module is not None and vars(module) is thing.__globals__:
            yield module
            return
        names = {name for code in _nested(thing.__code__) for name in code.co_names}
        yield (
            thing.__code__,
            {name: thing.__globals__[name] for name in sorted(names & set(thing.__globals__))},
        )
        for name in _imports(thing.__code__, thing.__globals__.get("__package__")):
            self._module(name)

    def _module(self, name: str) -> None:
        top = name.partition(".")[0]
        if name in self._modules or top == "atrialab" or top in _NUMERICAL or top in sys.stdlib_module_names:
            return
        self._modules.add(name)
        spec = _spec(name)
        origin = spec.origin if spec else getattr(sys.modules.get(name), "__file__", None)
        if origin is None:
            return
        if is_installed(origin) and top not in self._own:
            self.libraries[top] = _version(top)
            return
        self.files.add(origin)
        if spec is not None and spec.parent:
            self._package_data(Path(origin).parent)
            self._module(name.rpartition(".")[0] or name)
        if origin.endswith(_CODE[2:]):
            self._add_file(Path(origin))
            return
        # A plugin file's text comes with the run, and is in the line cache even where the file is missing.
        linecache.checkcache(origin)
        text = "".join(linecache.getlines(origin))
        self._texts.add(digest(text))
        code = compile(text, origin, "exec", dont_inherit=True)
        for imported in _imports(code, spec.parent if spec else None):
            self._module(imported)
        for constant in (
            value for part in _nested(code) for value in part.co_consts if isinstance(value, str)
        ):
            self._model_file(constant, Path(origin).parent)

    def _package_data(self, folder: Path) -> None:
        for item in folder.iterdir():
            if item.name.startswith((".", "__")) or item.suffix in _CODE or item.name.endswith("~"):
                continue
            if item.is_file():
                self._add_file(item)
            elif item.is_dir() and not any(item.glob("*.py")):
                self._package_data(item)

    def _model_file(self, text: str, folder: Path = Path()) -> None:
        if text.endswith(_MODELS):
            for file in (folder / text, Path(text)):
                with suppress(OSError, ValueError):
                    self._add_file(file.expanduser())

    def _add_file(self, file: Path) -> None:
        self._texts.add(file_digest(file))
        self.files.add(str(file))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _imports(code: CodeType, package: str | None) -> Iterator[str]:
    """Whatever the code may import, inside its functions too. Some of these names are not modules."""
    for part in _nested(code):
        steps = [step for step in dis.get_instructions(part) if step.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME" and (package or not level.argval):
                module = resolve_name("." * level.argval + step.argval, package)
                yield from (module, *(f"{module}.{name}" for name in names.argval or ()))


@cache
def _spec(name: str) -> ModuleSpec | None:
    """Where a module is, found without importing its package."""
    parent = name.rpartition(".")[0]
    try:
        if not parent or name in sys.modules:
            return find_spec(name)
        places = getattr(_spec(parent), "submodule_search_locations", None)
        return PathFinder.find_spec(name, list(places)) if places else None
    except (ImportError, KeyError, ValueError):
        return None


@cache
def _version(module: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(module)
    names = sorted(set(metadata.packages_distributions().get(module, [])))
    return " ".join(metadata.version(name) for name in names)
