import sys
import textwrap

import pytest

from atrialab import registry as registry_module


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    """What a test registers or loads is gone after it."""
    monkeypatch.setattr(registry_module, "_default", None)
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return write_file
