"""Registers the built-in data sets."""

from atrialab.datasets._chapman import chapman
from atrialab.datasets._cinc2017 import cinc2017
from atrialab.datasets._folder import wfdb_folder
from atrialab.datasets._hybrid import hybrid
from atrialab.datasets._ludb import ludb
from atrialab.datasets._mitdb import mitdb
from atrialab.datasets._planted._listing import ludb_control, ludb_hybrid
from atrialab.datasets._pwave import pwave
from atrialab.datasets._qtdb import qtdb
from atrialab.datasets._rdb import rdb
from atrialab.datasets._simulated import simulated
from atrialab.hookspecs import Registrar, hookimpl


@hookimpl
def atrialab_add_datasets(registry: Registrar) -> None:
    real = (ludb, qtdb, pwave, mitdb, cinc2017, rdb, chapman, wfdb_folder)
    for declared in (*real, hybrid, ludb_hybrid, ludb_control, simulated):
        registry.add(declared)
