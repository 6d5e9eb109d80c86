"""Registers the built-in data sets."""

from atrialab.datasets._ludb import ludb
from atrialab.hookspecs import Registrar, hookimpl


@hookimpl
def atrialab_add_datasets(registry: Registrar) -> None:
    for declared in (ludb,):
        registry.add(declared)
