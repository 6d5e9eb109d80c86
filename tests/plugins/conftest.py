import sys

import pytest

from atrialab import registry


@pytest.fixture
def fresh_registry(monkeypatch):
    """The installed plugins, in a registry that is dropped after the test."""
    monkeypatch.setattr(registry, "_default", None)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return registry.default_registry()
