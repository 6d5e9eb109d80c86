import dataclasses
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from atrialab import hookspecs

reference = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "docs/make_reference.py")))


def test_every_hook_and_public_name_has_docs_and_the_page_is_current():
    is_current = reference.page() == reference.PAGE.read_text(encoding="utf-8")
    assert is_current, "run: python docs/make_reference.py"


def test_a_hook_without_docs_is_caught(monkeypatch):
    monkeypatch.setattr(hookspecs.atrialab_add_readers, "__doc__", None)
    with pytest.raises(reference.Undocumented, match="atrialab_add_readers"):
        reference.page()


class Documented:
    """But its method is not."""

    def method(self): ...


@pytest.mark.parametrize("thing", [lambda: None, dataclasses.make_dataclass("Bare", ["size"]), Documented])
def test_a_public_name_without_docs_is_caught(thing):
    with pytest.raises(reference.Undocumented):
        list(reference.entry("atrialab.new", thing))
