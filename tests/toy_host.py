"""Fixtures that give a test a registry of its own, and small methods for it."""

import sys
import textwrap

import numpy as np
import pytest

import atrialab
from atrialab import registry as registry_module


@pytest.fixture
def registry(monkeypatch):
    """An empty registry in place of the installed one."""
    empty = registry_module.Registry()
    monkeypatch.setattr(registry_module, "_default", empty)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return empty


@pytest.fixture
def toys(registry):
    """Small methods, one of each sort, as the only ones known."""

    @atrialab.register
    @atrialab.separator("difference", min_leads=2, independent_leads=True)
    def difference(record, share: float = 1.0, band: tuple[float, float] = (1.0, 9.0)):
        """Subtract the second lead from the first.

        Args:
            share: How much of the second lead.
        """
        return np.r_[1.0, -share, np.zeros(len(record.leads) - 2)]

    @atrialab.register
    @atrialab.separator("marked")
    def marked(record, marks):
        return record.signal[:, 0]

    @atrialab.register
    @atrialab.detector("peaks")
    def peaks(record, separation, level: float = 0.5, band: tuple[float, float] = (2.0, 16.0)):
        source = separation.source
        is_peak = (source[1:-1] > source[:-2]) & (source[1:-1] >= source[2:])
        return (1 + np.flatnonzero(is_peak & (source[1:-1] > level * source.max()))) / record.fs

    @atrialab.register
    @atrialab.detector("clock")
    def clock(record, period: float = 1.0):
        return np.arange(0.5, record.duration, period)

    @atrialab.register
    @atrialab.separator("both")
    def both_separator(record):
        return record.signal

    @atrialab.register
    @atrialab.detector("both")
    def both_detector(record):
        return [0.5]

    @atrialab.register
    @atrialab.validator("size")
    def size(record, separation):
        return {"rms": separation.source.std()}

    @atrialab.register
    @atrialab.validator("count")
    def count(record, detection):
        return {"waves": len(detection.times)}


@pytest.fixture
def record():
    """Four seconds of two leads whose difference is a wave at 0.5, 1.5, 2.5 and 3.5 s."""
    time = np.arange(1000) / 250
    atrial = 0.1 * np.exp(-0.5 * ((time % 1 - 0.5) / 0.02) ** 2)
    ventricular = np.exp(-0.5 * ((time % 1 - 0.7) / 0.01) ** 2)
    return atrialab.Record(np.c_[ventricular + atrial, ventricular], 250, ["V1", "V2"], name="patient 7")


@pytest.fixture
def plugin_file(tmp_path):
    """Write a file, with atrialab imported."""

    def write(text, name="mine.py"):
        path = tmp_path / name
        path.write_text("import atrialab\n" + textwrap.dedent(text), encoding="utf-8")
        return path

    return write


@pytest.fixture
def fresh_registry(monkeypatch):
    """The installed plugins, in a registry that is dropped after the test."""
    monkeypatch.setattr(registry_module, "_default", None)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return registry_module.default_registry()
