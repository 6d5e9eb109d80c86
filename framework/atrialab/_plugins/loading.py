"""Imports one plugin, asks its hooks what it adds, and says in one line what is wrong with it."""

import hashlib
import inspect
import linecache
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import pluggy

from atrialab import hookspecs
from atrialab._plugins.declare import KINDS, Kind, Method, declaration_of
from atrialab._plugins.parameters import suggestion
from atrialab.errors import AtrialabError, PluginError

_HOOKS: dict[str, Kind] = {f"atrialab_add_{kind}s": kind for kind in KINDS}
FILE_MODULE = "_atrialab_file_"
_CONTRACT_NAME = "ATRIALAB_CONTRACT"
# Once imported, as by Dask, the backport `importlib_metadata` supplies the entry points.
_LOADERS = ("atrialab", "importlib", "importlib_metadata", "pluggy")


@dataclass(frozen=True)
class PluginFile:
    """An unpackaged plugin. It carries its text, so that a machine without the file can run it."""

    path: Path
    source: str

    def execute(self) -> ModuleType:
        # The name comes from the path, so that workers agree on it and "signal.py" shadows nothing.
        module = ModuleType(f"{FILE_MODULE}{hashlib.sha256(bytes(self.path)).hexdigest()[:12]}")
        module.__file__ = filename = str(self.path)
        sys.modules[module.__name__] = module
        linecache.cache[filename] = (len(self.source), None, self.source.splitlines(keepends=True), filename)
        if str(self.path.parent) not in sys.path:
            sys.path.append(str(self.path.parent))
        exec(compile(self.source, filename, "exec", dont_inherit=True), vars(module))
        return module


@dataclass
class _Collector:
    kind: Kind
    found: list[Method]

    def add(self, declared: Callable[..., Any]) -> None:
        method = declaration_of(declared)
        if method is None or method.kind != self.kind:
            name = getattr(declared, "__name__", declared)
            raise PluginError(f"{name!r} is not a {self.kind}; decorate it with @atrialab.{self.kind}")
        self.found.append(method)


def declared_by(plugin: object) -> list[Method]:
    """What a module adds, at its top level and through hooks. An entry point may also name one function."""
    if method := declaration_of(plugin):
        return [method]
    if not isinstance(plugin, ModuleType):
        raise PluginError("its entry point names neither a module nor a declared function; name the module")
    if hasattr(plugin, "__path__") and getattr(plugin, "__file__", None) is None:
        raise PluginError(
            f"Python took the folder {next(iter(plugin.__path__))} for its module; "
            "rename that folder, or work in another"
        )
    if problem := _contract_problem(vars(plugin)):
        raise PluginError(problem)
    manager = pluggy.PluginManager("atrialab")
    manager.add_hookspecs(hookspecs)
    _check_hooks(plugin, manager)
    manager.register(plugin)
    manager.register(_hooks_for_top_level(plugin))
    found: list[Method] = []
    for hook, kind in _HOOKS.items():
        if getattr(manager.hook, hook)(registry=_Collector(kind, found)):
            raise PluginError(f"{hook} returns a value; return nothing, and call registry.add(function)")
    return found


def _hooks_for_top_level(module: ModuleType) -> object:
    def hook(kind: Kind) -> Callable[..., None]:
        @hookspecs.hookimpl
        def add(registry: hookspecs.Registrar) -> None:
            for thing in vars(module).values():
                if (method := declaration_of(thing)) and method.kind == kind:
                    registry.add(thing)

        return add

    return SimpleNamespace(**{name: hook(kind) for name, kind in _HOOKS.items()})


def _check_hooks(module: ModuleType, manager: pluggy.PluginManager) -> None:
    """Refuse the mistakes that pluggy would pass over in silence, or report in its own terms."""
    for name, function in vars(module).items():
        if not inspect.isfunction(function) or declaration_of(function):
            continue
        options = manager.parse_hookimpl_opts(module, name)
        if options is None and not name.startswith("atrialab_add"):
            continue
        hook = (options and options.get("specname")) or name
        if hook not in _HOOKS:
            raise PluginError(f"there is no hook {hook}; {suggestion(hook, _HOOKS)}")
        if options is None:
            raise PluginError(f"{name} would never be called; decorate it with @atrialab.hookimpl")
        arguments = list(inspect.signature(function).parameters.values())
        if [(a.name, a.kind, a.default) for a in arguments] != [
            ("registry", inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty)
        ]:
            raise PluginError(
                f"the signature of {name} is wrong; write def {name}(registry), with no default, "
                "since a hook's argument that has one is never passed"
            )


def _contract_problem(namespace: dict[str, Any]) -> str | None:
    needed = namespace.get(_CONTRACT_NAME, hookspecs.CONTRACT)
    if not isinstance(needed, int):
        return f"{_CONTRACT_NAME} is {needed!r}; set it to a whole number, such as {hookspecs.CONTRACT}"
    if needed > hookspecs.CONTRACT:
        return (
            f"it was made for plugin contract {needed}, and this Atrialab has contract {hookspecs.CONTRACT}; "
            "upgrade Atrialab, or use an older release of the plugin"
        )
    return None


def explain_failure(error: BaseException) -> str:
    """Why a plugin failed to load, where in its code, and the way out."""
    frames = [
        (frame, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").split(".")[0] not in _LOADERS
    ]
    # A plugin for a newer contract may well fail on what is new before anyone can ask for its number.
    for frame, _ in frames:
        if problem := _contract_problem(frame.f_globals):
            return problem
    where = ""
    if isinstance(error, SyntaxError):
        where = f" ({error.filename}, line {error.lineno})"
    elif frames:
        home = Path(frames[0][0].f_code.co_filename).parent
        frame, line = [(f, n) for f, n in frames if Path(f.f_code.co_filename).parent == home][-1]
        where = f" ({frame.f_code.co_filename}, line {line})"
    if isinstance(error, AtrialabError):
        return f"{error}{where}"
    text = " ".join(str(error.msg if isinstance(error, SyntaxError) else error).split())
    fix = f"install {error.name}" if isinstance(error, ModuleNotFoundError) and frames else "mend it"
    return f"{type(error).__name__}: {text}{where}; {fix}, or remove the plugin"
