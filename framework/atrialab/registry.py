"""Finds the plugins and looks their methods up by name."""

from __future__ import annotations

import sys
import threading
import tokenize
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path

from atrialab._plugins.declare import METHOD_KINDS, Declared, Kind, Method, declaration_of
from atrialab._plugins.loading import PluginFile, declared_by, explain_failure
from atrialab._plugins.parameters import suggestion
from atrialab.errors import AtrialabWarning, InputError, PluginError

THIS_PROGRAM = "this program"


class Registry:
    """The known methods, readers and data sets.

    Attributes:
        origins: Where each came from: a package's name, a file's path, or `THIS_PROGRAM`.
        files: The unpackaged plugins, in the order of loading.
        problems: A line for each installed plugin that failed to load, and each method that was left out.
    """

    def __init__(self) -> None:
        self.origins: dict[Method, str] = {}
        self.files: dict[Path, PluginFile] = {}
        self.problems: list[str] = []
        self._methods: dict[tuple[Kind, str], Method] = {}
        self._registered_by_import: list[Method] | None = None

    def all(self, kind: Kind) -> list[Method]:
        return sorted((m for m in self._methods.values() if m.kind == kind), key=lambda m: m.name)

    def find(self, kind: Kind, name: str) -> Method | None:
        return self._methods.get((kind, name))

    def get(self, kind: Kind, name: str) -> Method:
        method = self.find(kind, name)
        if method is None:
            raise self.unknown(name, [kind])
        return method

    def unknown(self, name: str, kinds: Sequence[Kind]) -> InputError:
        """The error for a name that none of these kinds has."""
        what = kinds[0] if len(kinds) == 1 else "method"
        known = (method.name for kind in kinds for method in self.all(kind))
        return InputError(f"unknown {what} {name!r}; {suggestion(name, known)}")

    def add(self, method: Method, origin: str) -> None:
        if method in self.origins:
            return
        # One name for two kinds means both in a pipeline, so a stranger's would change what the name does.
        for kind in METHOD_KINDS if method.kind in METHOD_KINDS else (method.kind,):
            taken = self.find(kind, method.name)
            if taken is not None and (kind == method.kind or self.origins[taken] != origin):
                raise PluginError(
                    f"the {method.kind} {method.name!r} of {origin} has the name of a {kind} of "
                    f"{self.origins[taken]}; give it another name"
                )
        self._methods[method.kind, method.name] = method
        self.origins[method] = origin

    def register(self, method: Method) -> None:
        """Add a method of this program, in place of an earlier one of its name."""
        if self._registered_by_import is not None:
            self._registered_by_import.append(method)
            return
        earlier = self.find(method.kind, method.name)
        if earlier is not None and self.origins[earlier] == THIS_PROGRAM:
            self._remove(earlier)
        self.add(method, THIS_PROGRAM)

    def load_entry_points(self) -> None:
        """Load the installed plugins. One that fails is noted in `problems`, and the others work."""
        entries = entry_points(group="atrialab")
        # Reading a package's name parses all its metadata, so it is done once for each.
        names = {dist: dist.name for dist in {entry.dist for entry in entries} if dist}
        listed = [(names[entry.dist] if entry.dist else entry.module, entry) for entry in entries]
        # The project's own come first, so that no other package can take their names.
        for origin, entry in sorted(listed, key=lambda pair: (pair[0] != "atrialab", pair[0], pair[1].name)):
            methods = []
            try:
                methods = self._collect(entry.load, f"the plugin {entry.name!r} of {origin}")
            except PluginError as error:
                self.problems.append(str(error))
            for method in methods:
                try:
                    self.add(method, origin)
                except PluginError as error:
                    self.problems.append(str(error))

    def load_file(self, file: PluginFile) -> None:
        """Load an unpackaged plugin, whole or not at all, in place of an earlier text of the same file."""
        if self.files.get(file.path) == file:
            return
        origin = str(file.path)
        methods = self._collect(file.execute, f"the plugin {origin}")
        if not methods:
            raise PluginError(
                f'{origin} declares no method; put @atrialab.separator("name"), detector or validator '
                "above a function at its top level"
            )
        before = dict(self._methods), dict(self.origins)
        for earlier in [method for method, source in self.origins.items() if source == origin]:
            self._remove(earlier)
        try:
            for method in methods:
                self.add(method, origin)
        except PluginError:
            self._methods, self.origins = before
            raise
        self.files[file.path] = file

    def forget(self, methods: Sequence[Method]) -> None:
        """Remove those of these methods that are known, and the files that they came from."""
        for method in self.origins.keys() & methods:
            self.files.pop(Path(self.origins[method]), None)
            self._remove(method)

    def _remove(self, method: Method) -> None:
        del self._methods[method.kind, method.name], self.origins[method]

    def _collect(self, load: Callable[[], object], label: str) -> list[Method]:
        outer, self._registered_by_import = self._registered_by_import, []
        try:
            # Standard output is for results, such as JSON.
            with redirect_stdout(sys.stderr):
                return [*declared_by(load()), *self._registered_by_import]
        except (Exception, SystemExit) as error:
            raise PluginError(f"{label} failed to load: {explain_failure(error)}") from error
        finally:
            self._registered_by_import = outer


_default: Registry | None = None
_lock = threading.RLock()


def default_registry() -> Registry:
    """This process's registry. The first call loads the installed plugins."""
    global _default
    with _lock:
        if _default is None:
            # Set before loading, since a plugin may use the registry while it is imported.
            _default = Registry()
            try:
                _default.load_entry_points()
            except BaseException:
                _default = None
                raise
            for problem in _default.problems:
                warnings.warn(problem, AtrialabWarning, stacklevel=2)
        return _default


def register(declared: Declared) -> Declared:
    """Make a method of a script or notebook known by its name. It also works as a decorator.

    Registering a name again replaces the earlier function, so that a notebook's cell can be run twice.

    Args:
        declared: A function or class that carries one of the decorators, such as `atrialab.separator`.
    """
    method = declaration_of(declared)
    if method is None:
        raise PluginError(
            f"{getattr(declared, '__name__', declared)!r} is not declared; put a decorator such as "
            '@atrialab.separator("name") between it and @atrialab.register'
        )
    with _lock:
        default_registry().register(method)
    return declared


def load_plugin_file(path: str | Path) -> None:
    """Make the methods of one Python file known by their names, as `--plugin FILE.py` does.

    The file may import modules that lie beside it. Loading it again takes in what has changed.

    Args:
        path: The file.
    """
    file = Path(path).expanduser()
    if not file.is_file():
        what = "is a folder" if file.is_dir() else "does not exist"
        raise InputError(f"the plugin {path} {what}; give the path of a Python file")
    try:
        with tokenize.open(file) as stream:
            source = stream.read()
    except (SyntaxError, UnicodeError):
        raise InputError(f"the plugin {path} is not Python text; save it as UTF-8") from None
    with _lock:
        default_registry().load_file(PluginFile(file.resolve(), source))
