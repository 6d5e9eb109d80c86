"""The plugin contract.

A plugin is a module, named by an entry point in the group "atrialab" or given as `--plugin FILE.py`. It
declares functions with `atrialab.separator`, `detector`, `validator`, `reader` or `dataset`. For those at its
top level the host implements the hooks below; a plugin implements one to add what it makes at run time.

A method asks for its inputs by naming them; an input with a default is optional:

    record      the preprocessed, read-only, nameless Record; always first
    marks       ((start, end), ...) in seconds, each around one atrial wave
    separation  a Separation, for detectors and validators
    detection   a Detection, for validators, and for separators that can use waves found before them
    seed        an int, the only randomness that a method may use

Every other argument is a parameter and has a default. A method that cannot work on a record raises
`atrialab.NotApplicable`. A plugin may set `ATRIALAB_CONTRACT` to the contract version that it needs.
"""

from collections.abc import Callable
from typing import Any, Protocol

import pluggy

CONTRACT = 1

hookimpl = pluggy.HookimplMarker("atrialab")
_hookspec = pluggy.HookspecMarker("atrialab")


class Registrar(Protocol):
    """What each hook is handed."""

    def add(self, declared: Callable[..., Any]) -> None:
        """Add a function or class that carries the decorator of this hook's kind."""


@_hookspec
def atrialab_add_separators(registry: Registrar) -> None:
    """Add separators. Each returns a Separation, or an array of weights, a source or the atrial leads."""


@_hookspec
def atrialab_add_detectors(registry: Registrar) -> None:
    """Add detectors. Each returns a Detection, or the sorted peak times."""


@_hookspec
def atrialab_add_validators(registry: Registrar) -> None:
    """Add validators. Each returns a mapping from names to figures."""


@_hookspec
def atrialab_add_readers(registry: Registrar) -> None:
    """Add readers. Each takes a path and returns the recording in it."""


@_hookspec
def atrialab_add_datasets(registry: Registrar) -> None:
    """Add data sets. Each lists its records as `atrialab.datasets.Entry`, without loading them."""
