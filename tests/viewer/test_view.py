import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backend_bases import KeyEvent, MouseEvent
from matplotlib.backends.backend_agg import FigureCanvasAgg

import atrialab
from atrialab._viewer import viewer as _viewer
from atrialab.datasets import simulate
from tests import drawn

pytestmark = pytest.mark.filterwarnings("ignore:this Matplotlib backend")

SAMPLE = Path(__file__).parent / "samples/marks-v1.json"
LEFT, RIGHT = 1, 3


class User:
    """Sends a figure the events that a window's mouse and keyboard would."""

    def __init__(self, figure):
        self.figure, self.canvas = figure, figure.canvas
        self.leads, self.source = figure.axes[:2]

    def send(self, name, pixel, **more):
        self.canvas.callbacks.process(name, MouseEvent(name, self.canvas, *pixel, **more))

    def at(self, time):
        return self.leads.get_xaxis_transform().transform((time, 0.5))

    def drag(self, start, end, button=LEFT):
        self.drag_pixels(self.at(start), self.at(end), button)

    def drag_pixels(self, first, last, button=LEFT):
        self.send("button_press_event", first, button=button)
        self.send("motion_notify_event", last, button=button)
        self.send("button_release_event", last, button=button)

    def click(self, label):
        (text,) = (text for axes in self.figure.axes for text in axes.texts if text.get_text() == label)
        middle = text.get_window_extent().get_points().mean(axis=0)
        self.drag_pixels(middle, middle)

    def press(self, key):
        self.canvas.callbacks.process("key_press_event", KeyEvent("key_press_event", self.canvas, key))

    @property
    def waves(self):
        return [
            t for line in self.leads.lines if line.get_label() == "Detected wave" for t in line.get_xdata()
        ]

    @property
    def status(self):
        return self.figure.texts[1].get_text()


@pytest.fixture(autouse=True)
def _no_window(monkeypatch):
    pyplot.switch_backend("agg")
    # A window draws when it is idle; this backend would draw at once, many times for each event.
    monkeypatch.setattr(FigureCanvasAgg, "draw_idle", lambda canvas: None)
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def case():
    return simulate("complete-block", fs=250, seed=1)


def test_a_drag_marks_a_wave_and_updates_the_source_and_the_detections(case):
    viewer = atrialab.view(case.record, "sumer+threshold")
    user = User(viewer.figure)
    assert "Drag over" in user.status and not user.waves
    for count in (1, 2):
        user.drag(*case.marks[count][::-1])
        np.testing.assert_allclose(viewer.marks, case.marks[1 : count + 1], atol=0.015)
        expected = atrialab.detect(case.record, viewer.method, marks=viewer.marks)
        np.testing.assert_allclose(user.waves, expected.times)
        (source,) = (line.get_ydata() for line in user.source.lines if len(line.get_ydata()) > 1000)
        np.testing.assert_allclose(source, expected.separation.source)
    viewer.figure.canvas.draw()


def test_marks_are_removed_and_methods_switched(case):
    viewer = atrialab.view(case.record)
    user = User(viewer.figure)
    assert viewer.method == "auto" and len(user.waves) > 5
    user.drag(5, 5)
    user.drag(*case.marks[0])
    user.drag(*case.marks[1])
    first, second = viewer.marks
    assert viewer.method == "matched" and "combiner" in user.source.get_ylabel()
    user.drag(np.mean(first), np.mean(first), RIGHT)
    assert viewer.marks == (second,) and f"{second[0]:.3f}" in repr(viewer)
    user.click("combiner+threshold")
    np.testing.assert_allclose(
        user.waves, atrialab.detect(case.record, "combiner+threshold", marks=second).times
    )
    user.click("Clear")
    assert not viewer.marks and not user.waves
    user.click("Undo")
    user.press("z")
    assert viewer.marks == (first, second)


def test_a_long_record_pans_and_zooms_with_its_mark_far_away():
    case = simulate("sinus", duration=400, fs=125, seed=2)
    user = User(atrialab.view(case.record.select(["II", "V1"]), marks=case.marks[:1]).figure)
    user.drag(6, 2, RIGHT)
    assert user.leads.get_xlim() == pytest.approx((4, 14), abs=0.02)
    user.send("scroll_event", user.at(4.001), step=1)
    assert user.leads.get_xlim() == pytest.approx((4, 4 + 10 / 1.4), abs=0.04)
    user.press("end")
    assert user.leads.get_xlim()[1] == pytest.approx(400)
    # This is all that the toolbar's pan and zoom do.
    user.source.set_xlim(300, 320)
    true = case.truth.times[(case.truth.times > 300) & (case.truth.times < 320)]
    assert user.leads.get_xlim() == (300, 320) and atrialab.evaluation.count_waves(true, user.waves).f1 > 0.9


def test_keys_step_through_the_episodes_and_the_blocked_waves():
    onsets = np.arange(0.5, 79, 0.8)
    beats = np.delete(onsets, [31, 33, 71, 73]) + drawn.PR
    user = User(atrialab.view(drawn.ecg(onsets, beats, 80), drawn.reporting(onsets), preprocess=False).figure)
    steps = [
        ("n", beats[30], "Episode 1 of 2: block at 24.7 s"),
        ("b", onsets[31], "Blocked wave 1 of 4"),
        ("b", onsets[33], "Blocked wave 2 of 4"),
        ("n", beats[68], "Episode 2 of 2"),
        ("n", beats[68], "No later episode"),
        ("N", beats[30], "Episode 1 of 2"),
    ]
    for key, middle, status in steps:
        user.press(key)
        assert np.mean(user.leads.get_xlim()) == pytest.approx(middle, abs=0.06)
        assert user.status.startswith(status)


def test_a_bad_mark_or_a_crash_is_a_message(case):
    @atrialab.detector("broken")
    def broken(record, marks):
        raise ZeroDivisionError

    viewer = atrialab.view(case.record, broken)
    user = User(viewer.figure)
    user.drag(*case.marks[0])
    assert "broken crashed" in user.status
    user.leads.set_xlim(3, 3.5)
    user.drag(3.2, 3.21)
    assert "too short" in user.status and len(viewer.marks) == 1


@pytest.mark.parametrize("saving", [True, False])
def test_the_printed_command_repeats_what_was_on_screen(cli, analyze, save, case, monkeypatch, saving):
    seen = []

    def mark_and_close(block):
        user = User(pyplot.gcf())
        user.drag(*case.marks[len(seen) + 2])
        if saving:
            user.click("Save")
        seen.append(user.waves)

    monkeypatch.setattr(_viewer, "can_interact", lambda: True)
    monkeypatch.setattr(pyplot, "show", mark_and_close)
    for _ in range(2):
        status, out, _ = cli(
            "view", save(case.record), "--start", 1, "-m", "sumer+threshold", "-p", "level=0.5"
        )
    account = analyze(*shlex.split(out)[2:])
    assert status == 0 and ("ecg_marks.json" in out) == saving and len(account["marks"]) == 1 + saving
    np.testing.assert_allclose(account["times"], seen[-1])


def test_saved_marks_outside_the_part_are_kept(cli, save, case, monkeypatch, tmp_path):
    def mark_and_save(block):
        user = User(pyplot.gcf())
        user.drag(7, 7.1)
        user.press("s")

    monkeypatch.setattr(_viewer, "can_interact", lambda: True)
    monkeypatch.setattr(pyplot, "show", mark_and_save)
    saved = Path(shutil.copy(SAMPLE, tmp_path / "ecg_marks.json"))
    status, out, _ = cli("view", save(case.record), "--start", 3, "-m", "sumer+threshold", "--out", tmp_path)
    marks = json.loads(saved.read_text())["marks"]
    np.testing.assert_allclose(marks, [(1.25, 1.36), (4.5, 4.61), (7, 7.1)], atol=0.015)
    assert status == 0 and "--mark 4.5:4.61" in out and "1.25" not in out


def test_results_draw_and_describe_themselves(case):
    waves = atrialab.detect(case.record, "sumer+threshold", marks=case.marks[:1])
    np.testing.assert_allclose(User(waves.plot()).waves, waves.times)
    assert not User(waves.separation.plot()).waves
    assert f"by sumer+threshold: {len(waves.times)} waves" in repr(waves)
    assert "by sumer: 2500 samples × 12 leads" in repr(waves.separation)


def test_saving_replaces_no_other_file(case, tmp_path):
    other = tmp_path / "out/complete-block_1_marks.json"
    other.parent.mkdir()
    other.write_text("[1, 2]")
    user = User(atrialab.view(case.record, marks="auto").figure)
    user.press("s")
    assert "not a file of marks" in user.status and other.read_text() == "[1, 2]"


def test_with_no_display_it_points_to_mark(cli, save, case):
    status, _, err = cli("view", save(case.record))
    assert (status, err.count("\n")) == (2, 1) and "no display" in err and "--mark" in err


def test_version_1_marks_are_read_and_newer_ones_refused(cli, analyze, save, case, tmp_path):
    assert analyze(save(case.record), "--marks", SAMPLE)["marks"] == [[1.25, 1.36], [4.5, 4.61]]
    assert (
        "made on ecg" in cli("analyze", save(case.record, "other"), "--mark", SAMPLE, "--figure", "none")[2]
    )
    (tmp_path / "newer.json").write_text(json.dumps({"format": "atrialab-marks", "version": 2}))
    status, _, err = cli("analyze", "ecg", "--mark", "newer.json")
    assert status == 2 and "version 2" in err and "upgrade" in err
