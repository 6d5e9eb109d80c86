"""Separate the atrial activity of an ECG, detect its waves, and compare methods.

Seconds, hertz and millivolts everywhere. Signals are samples × leads.
"""

from typing import Any

import lazy_loader

# The names in __init__.pyi load on first use, so that the command line starts without NumPy.
_load, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# `import *` leaves the modules out: `io` would hide Python's own, and `testing` needs an extra.
_MODULES = ("datasets", "dsp", "evaluation", "io", "kernels", "report", "testing")
__all__ = [name for name in _names if name not in _MODULES]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("atrialab")
    return _load(name)
