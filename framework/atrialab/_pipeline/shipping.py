"""Carries methods to worker processes, which know only the plugins that are installed."""

import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import Any

import cloudpickle

from atrialab._plugins.declare import Method
from atrialab.errors import PluginError
from atrialab.registry import THIS_PROGRAM, default_registry

_lock = threading.Lock()
_received: list[Method] = []


def pack(thing: object) -> bytes:
    """Pickle `thing`, such as pipelines, with this program's plugin files and registered functions."""
    registry = default_registry()
    registered = []
    for method, origin in registry.origins.items():
        # One that cannot travel matters only if `thing` holds it, and then it is reported below.
        if origin == THIS_PROGRAM:
            with suppress(PluginError):
                registered.append(portable(method))
    return pickle.dumps((list(registry.files.values()), registered, portable(thing)))


def unpack(payload: bytes) -> Any:
    """What was packed. Its plugins become known in this process."""
    with _lock:
        return _unpacked(payload)


# Only the latest is kept: an older payload must put its own versions of the plugins back.
@lru_cache(maxsize=1)
def _unpacked(payload: bytes) -> Any:
    files, registered, thing = pickle.loads(payload)
    registry = default_registry()
    # An earlier payload may have used the same names for other methods.
    registry.forget(_received)
    _received.clear()
    own = set(registry.origins)
    try:
        for file in files:
            registry.load_file(file)
        for pickled in registered:
            with suppress(ImportError, PluginError):
                method = pickle.loads(pickled)
                if registry.find(method.kind, method.name) is None:
                    registry.register(method)
    finally:
        _received.extend(registry.origins.keys() - own)
    return pickle.loads(thing)


class _MethodFinder(cloudpickle.Pickler):
    """Notes the methods that an object holds, without pickling them."""

    def __init__(self) -> None:
        super().__init__(BytesIO())
        self.methods: list[Method] = []

    def persistent_id(self, thing: object) -> str | None:
        if not isinstance(thing, Method):
            return None
        self.methods.append(thing)
        return thing.name


def portable(thing: object) -> bytes:
    """A pickle that holds the code of those of its methods that are not installed."""
    finder = _MethodFinder()
    try:
        finder.dump(thing)
        # Whatever goes wrong by value may still work by name, on a worker that can import the module.
        with suppress(Exception), _by_value(finder.methods):
            return bytes(cloudpickle.dumps(thing))
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise PluginError(
            f"a function of this program cannot be sent to the workers ({error}); "
            "move it to a file, and load that with --plugin or atrialab.load_plugin_file"
        ) from error


@contextmanager
def _by_value(methods: list[Method]) -> Iterator[None]:
    """Have the code of a user's own modules pickled, since a worker may be unable to import them."""
    origins = default_registry().origins
    names = {m.function.__module__ for m in methods if origins.get(m, THIS_PROGRAM) == THIS_PROGRAM}
    with ExitStack() as stack:
        for name in names - cloudpickle.list_registry_pickle_by_value():
            file = getattr(sys.modules.get(name), "__file__", None)
            if file and not {"site-packages", "dist-packages"} & set(Path(file).parts):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        yield
