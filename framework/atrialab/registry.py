"""Finds the plugins and looks their methods up by name."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from types import ModuleType, SimpleNamespace
from typing import Any

import pluggy

from atrialab import hookspecs
from atrialab._declare import KINDS, Declared, Kind, Method, declaration_of
from atrialab._parameters import suggestion
from atrialab.errors import AtrialabWarning, InputError, PluginError


@dataclass
class _Collector:
    kind: Kind
    found: list[Method]

    def add(self, declared: Callable[..., Any]) -> None:
        method = declaration_of(declared)
        if method is None or method.kind != self.kind:
            raise PluginError(f"{declared!r} is not a {self.kind}; decorate it with @atrialab.{self.kind}")
        self.found.append(method)


def _hooks_for_top_level(module: ModuleType) -> object:
    """A plugin that adds what `module` itself declares, leaving out what it only imports."""

    def hook(kind: Kind) -> Callable[..., None]:
        @hookspecs.hookimpl
        def add(registry: hookspecs.Registrar) -> None:
            for thing in vars(module).values():
                method = declaration_of(thing)
                if method and method.kind == kind and thing.__module__ == module.__name__:
                    registry.add(thing)

        return add

    return SimpleNamespace(**{f"atrialab_add_{kind}s": hook(kind) for kind in KINDS})


def _declared_by(module: ModuleType) -> list[Method]:
    manager = pluggy.PluginManager("atrialab")
    manager.add_hookspecs(hookspecs)
    manager.register(module)
    manager.register(_hooks_for_top_level(module))
    manager.check_pending()
    found: list[Method] = []
    for kind in KINDS:
        getattr(manager.hook, f"atrialab_add_{kind}s")(registry=_Collector(kind, found))
    return list(dict.fromkeys(found))


class Registry:
    """The known methods, readers and data sets, and the plugins that failed to load."""

    def __init__(self) -> None:
        self._methods: dict[tuple[Kind, str], Method] = {}
        self.origins: dict[Method, str] = {}
        self.problems: list[str] = []

    def add(self, method: Method, origin: str) -> None:
        taken = self._methods.get((method.kind, method.name))
        if taken is not None and self.origins[taken] != origin:
            raise PluginError(
                f"{origin} declares the {method.kind} {method.name!r}, which {self.origins[taken]} already "
                "provides; rename it"
            )
        self._methods[method.kind, method.name] = method
        self.origins[method] = origin

    def load_entry_points(self) -> None:
        for entry in entry_points(group="atrialab"):
            origin = entry.dist.name if entry.dist else entry.module
            try:
                for method in _declared_by(entry.load()):
                    self.add(method, origin)
            except Exception as error:
                self.problems.append(f"plugin {entry.name!r} of {origin} failed to load: {error}")
                warnings.warn(self.problems[-1], AtrialabWarning, stacklevel=2)

    def all(self, kind: Kind) -> list[Method]:
        return sorted((m for m in self._methods.values() if m.kind == kind), key=lambda m: m.name)

    def find(self, kind: Kind, name: str) -> Method | None:
        return self._methods.get((kind, name))

    def get(self, kind: Kind, name: str) -> Method:
        method = self.find(kind, name)
        if method is None:
            raise InputError(f"unknown {kind} {name!r}; {suggestion(name, (m.name for m in self.all(kind)))}")
        return method


@cache
def default_registry() -> Registry:
    registry = Registry()
    registry.load_entry_points()
    return registry


def register(declared: Declared) -> Declared:
    """Make a declared function or class known by its name. Use it in a script or notebook, or as a decorator.

    Registering a name again replaces the earlier function, so that a notebook's cell can be run twice.
    """
    method = declaration_of(declared)
    if method is None:
        raise PluginError(f'declare {declared!r} first, with a decorator such as @atrialab.separator("name")')
    default_registry().add(method, "this program")
    return declared
