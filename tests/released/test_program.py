"""A whole program that was written against a release gives the answers that it gave."""

import json
import subprocess
import sys
from pathlib import Path

import pytest


def leaves(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else [("length", len(value)), *enumerate(value)]
    return {name: leaf for key, item in items for name, leaf in leaves(item, f"{path}/{key}").items()}


def test_the_program_of_a_release_prints_what_it_printed(study):
    run = subprocess.run([sys.executable, "program.py"], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    before, now = (leaves(json.loads(text)) for text in (Path("program.json").read_text(), run.stdout))
    for name, value in before.items():
        assert now[name] == (value if isinstance(value, str) else pytest.approx(value, 1e-3, 1e-4)), name
