"""Digests of the code that a result depends on."""

from __future__ import annotations

import ast
import copyreg
import hashlib
import linecache
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, GetSetDescriptorType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from atrialab._benchmark.store import bytecode
from atrialab._benchmark.store.files import HOST, code_digest, is_installed
from atrialab._pipeline.resolve import Stage
from atrialab._plugins.declare import Method
from atrialab._plugins.loading import FILE_MODULE

# No stored answer depends on these folders.
_DOWNSTREAM = {"_viewer", "analysis", "cli", "report", "scoring", "testing"}
_NUMERICAL = {"numpy": "numpy", "scipy": "scipy", "sklearn": "scikit-learn", "pywt": "PyWavelets"}
_CODE = (".py", ".pyi", ".pyc", ".so", ".pyd")
# Compiled code may open these, and then no audit event tells of it.
_MODELS = (".h5", ".hdf5", ".keras", ".mat", ".onnx", ".pb", ".pt", ".pth", ".safetensors", ".so", ".tflite")
_PLAIN = (str, int, float, complex, bool, type(None))
_BOOKKEEPING = ("__slotnames__", "_abc_impl", "__annotations__", *bytecode.PLACE_MARKS)
_CACHED_FUNCTION: Any = type(cache(print))
_FOR_TABLES_ONLY = ("trained_on", "better")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()


@cache
def environment() -> dict[str, str]:
    """What every result depends on: the host with its compiled core, Python and the numerical libraries."""
    files = [file for file in HOST.rglob("*") if file.suffix in (".py", ".so", ".pyd")]
    used = sorted(file for file in files if _DOWNSTREAM.isdisjoint(file.relative_to(HOST).parts))
    versions = {name: metadata.version(name) for name in _NUMERICAL.values()}
    return {"host": digest(*map(code_digest, used)), "python": sys.version.split()[0], **versions}


class Fingerprint:
    """The digest of functions and values, with all that they can reach.

    A function of a module stands for that module's text, the modules that it imports, and their packages'
    data. A function of a script stands for its own code and the globals that it names, so that the rest of
    the script may change. Of an installed library, other than the plugin's own, only the version counts.

    Attributes:
        files: The files that were reached.
        libraries: The versions of the libraries that were reached.
        opaque: The types of the values that could not be looked into. With any, the digest proves nothing.
        place: A digest of where the modules lie, which `digest` does not depend on.
    """

    def __init__(self, things: object, own_modules: Iterable[str] = ()) -> None:
        self.files: set[str] = set()
        self.libraries: dict[str, str] = {}
        self.opaque: set[str] = set()
        self._own = {name.partition(".")[0] for name in own_modules}
        self._texts: set[str] = set()
        self._modules: dict[str, str] = {}
        self._open: list[int] = []
        self._definitions: dict[FunctionType | type, int] = {}
        self.digest = digest(self._value(things), sorted(self._texts), sorted(self.libraries.items()))
        self.place = digest(sorted(filter(None, self._modules.values())))

    @classmethod
    def of_stages(cls, stages: Iterable[Stage]) -> Fingerprint:
        parts, modules = [], []
        for stage in stages:
            method = stage.method
            values = {name: stage.parameters.get(name, it.default) for name, it in method.parameters.items()}
            # The validators' figures are stored under the text of their stage.
            parts.append((method, values, str(stage) if method.kind == "validator" else ""))
            modules.append(method.function.__module__)
        return cls(parts, modules)

    def _value(self, thing: Any) -> str:
        if isinstance(thing, str | Path):
            self._model_file(str(thing))
        if type(thing) in _PLAIN:
            return repr(thing)
        if type(thing) is bytes:
            return hashlib.sha256(thing).hexdigest()
        if id(thing) in self._open:
            return f"cycle {self._open.index(id(thing))}"
        self._open.append(id(thing))
        try:
            return digest(type(thing).__name__, *map(self._value, self._parts(thing)))
        except Exception:
            self.opaque.add(type(thing).__name__)
            return "opaque"
        finally:
            self._open.pop()

    def _parts(self, thing: Any) -> Iterable[Any]:
        # Exact types only: a subclass, such as a masked array or a defaultdict, holds more than its items.
        kind = type(thing)
        if kind in (dict, MappingProxyType):
            return list(thing.items())
        if kind in (list, tuple):
            return list(thing)
        if kind in (set, frozenset):
            return sorted(map(self._value, thing))
        if kind is np.ndarray:
            return _array_parts(thing)
        if kind.__module__.partition(".")[0] == "torch" and hasattr(thing, "detach"):
            return [thing.detach().cpu().numpy()]
        if isinstance(thing, Method):
            return [
                getattr(thing, name) for name in thing.__dataclass_fields__ if name not in _FOR_TABLES_ONLY
            ]
        if isinstance(thing, ModuleType):
            if sys.modules.get(thing.__name__) is not thing:
                return [(name, value) for name, value in vars(thing).items() if not name.startswith("__")]
            self._module(thing.__name__)
            return [thing.__name__ * (not thing.__name__.startswith(FILE_MODULE))]
        if isinstance(thing, CodeType):
            self.files.add(thing.co_filename)
            return bytecode.behaviour(thing)
        if isinstance(thing, FunctionType | type):
            return self._definition(thing)
        return _object_parts(thing)

    def _definition(self, thing: FunctionType | type) -> Iterator[Any]:
        yield thing.__qualname__
        if thing in self._definitions:
            yield self._definitions[thing]
            return
        self._definitions[thing] = len(self._definitions)
        module = sys.modules.get(thing.__module__) if thing.__module__ != "__main__" else None
        attributes = {name: vars(thing)[name] for name in sorted(vars(thing)) if name not in _BOOKKEEPING}
        if isinstance(thing, type):
            is_of_module = getattr(module, thing.__name__, None) is thing or thing.__module__ == "builtins"
            yield module if is_of_module else (thing.__bases__, attributes)
            return
        yield thing.__defaults__, thing.__kwdefaults__, attributes
        yield [cell.cell_contents for cell in thing.__closure__ or ()]
        if module is not None and vars(module) is thing.__globals__:
            # The module's text holds several lambdas under one name.
            yield module, thing.__code__ if thing.__name__ == "<lambda>" else None
            return
        names = {name for code in bytecode.nested(thing.__code__) for name in code.co_names}
        yield thing.__code__
        yield {name: thing.__globals__[name] for name in sorted(names & set(thing.__globals__))}
        for name in bytecode.imports(thing.__code__, thing.__globals__.get("__package__")):
            self._module(name)

    def _module(self, name: str) -> None:
        top = name.partition(".")[0]
        if name in self._modules or top == "atrialab" or top in _NUMERICAL or top in sys.stdlib_module_names:
            return
        self._modules[name] = ""
        spec = _spec(name)
        origin = spec.origin if spec else getattr(sys.modules.get(name), "__file__", None)
        if origin is None:
            return
        if is_installed(origin) and top not in self._own:
            self.libraries[top] = _version(top)
            return
        self.files.add(origin)
        self._modules[name] = origin
        if spec is not None and spec.parent:
            self._package_data(Path(origin).parent)
            self._module(name.rpartition(".")[0] or name)
        if origin.endswith(_CODE[2:]):
            self._add_file(Path(origin))
            return
        # A plugin file's text comes with the run, and is in the line cache even where the file is missing.
        linecache.checkcache(origin)
        text = "".join(linecache.getlines(origin))
        tree = ast.parse(text, origin)
        # Blank lines do not count. A comment does, so that editing one runs a method again.
        self._texts.add(digest(ast.dump(tree), text.split()))
        code = compile(tree, origin, "exec", dont_inherit=True)
        for imported in bytecode.imports(code, spec.parent if spec else None):
            self._module(imported)
        for constant in (
            it for part in bytecode.nested(code) for it in part.co_consts if isinstance(it, str)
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
        self._texts.add(digest(file.name, code_digest(file)))
        self.files.add(str(file))


def _array_parts(array: Any) -> list[Any]:
    if array.dtype.names:
        # Field by field, since the padding between them holds whatever was in memory.
        return [(name, array[name]) for name in array.dtype.names]
    return [array.shape, str(array.dtype), array.tolist() if array.dtype.kind in "OT" else array.tobytes()]


def _object_parts(thing: Any) -> list[Any]:
    """All that a copy of the object would be made from."""
    if isinstance(thing, property):
        return [thing.fget, thing.fset, thing.fdel]
    if isinstance(thing, GetSetDescriptorType):
        return [thing.__qualname__]
    if isinstance(thing, cached_property):
        return [thing.func]
    if isinstance(thing, staticmethod | classmethod | _CACHED_FUNCTION):
        return [thing.__wrapped__]
    reducer: Any = copyreg.dispatch_table.get(type(thing))
    reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
    if isinstance(reduced, str):
        # It goes by name, as a compiled function does.
        return [reduced, sys.modules.get(getattr(thing, "__module__", None) or "")]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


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
