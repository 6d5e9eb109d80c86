"""`atrialab view` in a real window. Needs Debian's xvfb and xdotool, and a Python with Tk."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from atrialab._viewer.window import _LEFT, _WIDTH
from atrialab.datasets import simulate

pytestmark = pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool") and find_spec("_tkinter")),
    reason="needs Xvfb, xdotool and Tk: apt install xvfb xdotool python3-tk",
)

PIXELS = 1200
PATIENCE = 300


@pytest.fixture
def screen(monkeypatch):
    # At this resolution Tk leaves the figure's size as it is.
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x900x24", "-dpi", "96", "-nolisten", "tcp"]
    with subprocess.Popen([*command, "-noreset"], stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield
        server.terminate()


def xdotool(words):
    command = ["xdotool", *words.split()]
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=PATIENCE).stdout


def test_a_drag_of_the_real_mouse_becomes_a_saved_mark(screen, save, tmp_path):
    case = simulate("sinus", fs=250, seed=1)
    command = [sys.executable, "-m", "atrialab", "view", save(case.record), "-m", "sumer+threshold"]
    first, last = (round(PIXELS * (_LEFT + _WIDTH * time / 10)) for time in case.marks[2])
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, env=os.environ | {"MPLBACKEND": "tkagg"}
    ) as viewer:
        try:
            window = xdotool("search --sync --onlyvisible --name Atrialab").split()[0]
            move = f"mousemove --window {window}"
            xdotool(f"windowfocus --sync {window} {move} {first} 300 mousedown 1 {move} {last} 300 mouseup 1")
            xdotool("key s q")
            printed = viewer.communicate(timeout=PATIENCE)[0].decode()
        finally:
            viewer.kill()
    saved = json.loads((tmp_path / "out/ecg_marks.json").read_text())
    np.testing.assert_allclose(saved["marks"], [case.marks[2]], atol=0.02)
    assert viewer.returncode == 0 and printed.endswith("--mark out/ecg_marks.json\n")
