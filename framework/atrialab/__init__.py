"""Separate the atrial activity of an ECG, detect its waves, and compare methods.

Seconds, hertz and millivolts everywhere. Signals are samples × leads.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from atrialab._api import detect, separate, validate
    from atrialab._bench import bench
    from atrialab._declare import dataset, detector, reader, separator, validator
    from atrialab._sklearn import from_sklearn
    from atrialab.analysis._view import view
    from atrialab.dsp import Preprocessing
    from atrialab.errors import (
        AtrialabError,
        AtrialabWarning,
        InputError,
        MethodError,
        NotApplicable,
        PluginError,
    )
    from atrialab.hookspecs import hookimpl
    from atrialab.io import read
    from atrialab.record import FloatArray, Marks, Record
    from atrialab.registry import load_plugin_file, register
    from atrialab.results import Detection, Separation

__all__ = [
    "AtrialabError",
    "AtrialabWarning",
    "Detection",
    "FloatArray",
    "InputError",
    "Marks",
    "MethodError",
    "NotApplicable",
    "PluginError",
    "Preprocessing",
    "Record",
    "Separation",
    "bench",
    "dataset",
    "detect",
    "detector",
    "from_sklearn",
    "hookimpl",
    "load_plugin_file",
    "read",
    "reader",
    "register",
    "separate",
    "separator",
    "validate",
    "validator",
    "view",
]

# Names load on first use, so that the command line starts without NumPy.
_HOMES = {
    "_api": ("detect", "separate", "validate"),
    "_bench": ("bench",),
    "_declare": ("dataset", "detector", "reader", "separator", "validator"),
    "_sklearn": ("from_sklearn",),
    "analysis._view": ("view",),
    "dsp": ("Preprocessing",),
    "errors": (
        "AtrialabError",
        "AtrialabWarning",
        "InputError",
        "MethodError",
        "NotApplicable",
        "PluginError",
    ),
    "hookspecs": ("hookimpl",),
    "io": ("read",),
    "record": ("FloatArray", "Marks", "Record"),
    "registry": ("load_plugin_file", "register"),
    "results": ("Detection", "Separation"),
}
_PUBLIC_MODULES = ("datasets", "dsp", "evaluation", "io", "kernels", "report", "testing")


def _load(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("atrialab")
    if name in _PUBLIC_MODULES:
        return import_module(f"atrialab.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"atrialab.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'atrialab' has no attribute {name!r}")


if TYPE_CHECKING:
    __version__: str
else:
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted([*__all__, *_PUBLIC_MODULES])
