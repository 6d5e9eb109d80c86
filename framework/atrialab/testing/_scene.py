"""A test case as a short recipe, from which the same ECG can be made again."""

from __future__ import annotations

import ast
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np

from atrialab._lead_names import STANDARD_LEADS
from atrialab.datasets import Case, Truth, simulate
from atrialab.errors import InputError
from atrialab.record import FloatArray, Marks, Record, frozen
from atrialab.testing._planting import planted

Matrix: TypeAlias = tuple[tuple[float, ...], ...]
Defect: TypeAlias = Literal["flat", "flat-lead", "repeated", "repeated-lead"]

INDEPENDENT_LEADS = 8
# The silence, in seconds, before and after a heart that can be moved in time.
LEAD_IN, LEAD_OUT = 0.5, 1.0

# As records usually gain them; the derived leads come last.
_LEADS = ("II", "V1", "I", "V5", "V2", "V3", "V4", "V6", "III", "aVR", "aVL", "aVF")
_FADE = 0.2
_SHORTEST_SIMULATED = 2.0
_PLANTED_MARKS = 3


class _Recipe:
    def __repr__(self) -> str:
        changed = [f for f in fields(self) if getattr(self, f.name) != f.default]  # type: ignore[arg-type]
        return f"{type(self).__name__}({', '.join(f'{f.name}={getattr(self, f.name)!r}' for f in changed)})"


@dataclass(frozen=True, repr=False)
class Noise(_Recipe):
    """The noise of a recording, as sizes in millivolts.

    Attributes:
        white: The standard deviation of white noise.
        mains: The amplitude of a 50 Hz hum.
        wander: The amplitude of a 0.3 Hz baseline wander.
    """

    white: float = 0.005
    mains: float = 0.0
    wander: float = 0.0

    def samples(self, shape: tuple[int, ...], fs: float, seed: int = 0) -> FloatArray:
        """The noise for a signal of this shape, samples × leads."""
        rng = np.random.default_rng(seed)
        turns = 2 * np.pi * np.outer(np.arange(shape[0]) / fs, (50, 0.3))
        phases, sizes = 2 * np.pi * rng.random((2, shape[1])), np.array([[self.mains], [self.wander]])
        tones = np.sin(turns) @ (sizes * np.cos(phases)) + np.cos(turns) @ (sizes * np.sin(phases))
        # Drawn frequency by frequency, so that it is the same noise at any sampling rate.
        spectrum = rng.standard_normal((shape[0] // 2 + 1, 2 * shape[1])).view(np.complex128)
        white = np.fft.irfft(spectrum, shape[0], axis=0) * np.sqrt(shape[0] / 2)
        return self.white * white + tones


@dataclass(frozen=True, repr=False)
class Scene(_Recipe):
    """The recipe of a simulated ECG. It prints as the code that makes it, without what is at its default.

    Attributes:
        rhythm: One of `atrialab.datasets.RHYTHMS`.
        person: Chooses the heart, the torso and the noise.
        duration: Length in seconds.
        fs: Sampling rate in hertz.
        leads: How many: II, V1, I, V5, the other chest leads, the derived leads, then unnamed ones.
        noise: What is added to the leads.
        marked: Whether an atrial wave is marked; three are where the source is planted.
        planted: Make it easy: the atria are one large source, and the ventricles only two more.
        delay: Silence the heart at both ends, then move all by this many seconds, at most 0.5.
        defect: "flat" or "repeated" for all leads, "flat-lead" or "repeated-lead" for the last.
        gain: A factor on all leads.
        mixture: A matrix by which the leads are multiplied.
        order: The leads' new order, as column numbers. Their names move with them.
    """

    rhythm: str = "sinus"
    person: int = 0
    duration: float = 5.0
    fs: float = 500.0
    leads: int = 2
    noise: Noise = Noise()
    marked: bool = True
    planted: bool = False
    delay: float | None = None
    defect: Defect | None = None
    gain: float = 1.0
    mixture: Matrix | None = None
    order: tuple[int, ...] | None = None

    @property
    def record(self) -> Record:
        """The raw ECG, named by this recipe."""
        return self.case.record

    @cached_property
    def case(self) -> Case:
        """The record with its true waves and atrial signal, and its mark."""
        length = max(self.duration, _SHORTEST_SIMULATED)
        whole = _simulated(self.rhythm, self.person, length, self.fs, self.planted)
        assert whole.truth.atrial is not None
        atria, ventricles = whole.truth.atrial, whole.record.signal - whole.truth.atrial
        count = max(1, round(self.duration * self.fs))
        names, projection = _lead_set(self.leads)
        atria, ventricles = atria[:count] @ projection, ventricles[:count] @ projection
        noise = self.noise.samples(atria.shape, self.fs, self.person)
        first, last, shift = 0.0, (count - 1) / self.fs, round((self.delay or 0) * self.fs)
        if self.delay is not None:
            first, last = LEAD_IN + _FADE, last - LEAD_OUT - _FADE
            corners = [first - _FADE, first, last, last + _FADE]
            window = np.interp(np.arange(count) / self.fs, corners, [0, 1, 1, 0])[:, None]
            atria, ventricles = atria * window, ventricles * window
        signal, atrial = (
            transformed(self._spoiled(np.roll(part, shift, axis=0)), self)
            for part in (atria + ventricles + noise, atria)
        )
        record = Record(signal, self.fs, [names[i] for i in self.order or range(self.leads)], repr(self))
        truth, marks = _events_between(whole, first, last, shift / self.fs)
        # With one mark and many leads, a method can fit the noise inside the mark as well as the wave.
        marks = marks[: _PLANTED_MARKS if self.planted else 1] if self.marked else ()
        return Case(record, Truth(atrial=frozen(atrial), **truth), marks)

    def _spoiled(self, signal: FloatArray) -> FloatArray:
        if self.defect:
            columns = slice(-1, None) if self.defect.endswith("-lead") else slice(None)
            signal[:, columns] = 0.0 if self.defect.startswith("flat") else signal[:, :1]
        return signal


def transformed(signal: FloatArray, scene: Scene) -> FloatArray:
    """Apply a scene's `gain`, `mixture` and `order` to an array of samples × leads."""
    mixed = signal if scene.mixture is None else signal @ np.array(scene.mixture)
    return scene.gain * mixed[:, list(scene.order or range(scene.leads))]


# Properties and methods draw many of the same hearts, and simulating one costs more than most methods do.
@lru_cache(maxsize=64)
def _simulated(rhythm: str, person: int, duration: float, fs: float, is_planted: bool) -> Case:
    if is_planted:
        return planted(rhythm, person, duration, fs)
    return simulate(rhythm, seed=person, duration=duration, fs=fs, noise=0)


def _lead_set(count: int) -> tuple[list[str], FloatArray]:
    """The leads' names, and the matrix that makes them from the twelve."""
    names = [name for name in STANDARD_LEADS if name in _LEADS[:count]]
    chosen = np.eye(len(_LEADS))[:, [STANDARD_LEADS.index(name) for name in names]]
    further = np.random.default_rng(0).normal(0, 0.3, (count - len(names), len(_LEADS))).T
    return [*names, *(f"ch{n + 1}" for n in range(len(names), count))], np.hstack([chosen, further])


def _events_between(case: Case, first: float, last: float, shift: float) -> tuple[dict[str, Any], Marks]:
    """The true events and the marks within a span, moved by `shift`. With no wave, its middle is marked."""
    truth = case.truth
    assert truth.times is not None and truth.beats is not None
    inside = (truth.times >= first) & (truth.times <= last)
    events = {name: getattr(truth, name)[inside].clip(first, last) for name in ("times", "onsets", "offsets")}
    events["beats"] = truth.beats[(truth.beats >= first) & (truth.beats <= last)]
    middle = (first + last) / 2
    marks = [(start, end) for start, end in case.marks if first <= start and end <= last]
    moved = tuple((start + shift, end + shift) for start, end in marks or [(middle - 0.05, middle + 0.05)])
    return {name: frozen(times + shift) for name, times in events.items()}, moved


def parse_scene(text: str) -> Scene:
    """The scene that prints as `text`."""

    def build(node: ast.expr) -> Any:
        if not isinstance(node, ast.Call):
            return ast.literal_eval(node)
        recipe = {"Scene": Scene, "Noise": Noise}[ast.unparse(node.func)]
        return recipe(*map(build, node.args), **{str(word.arg): build(word.value) for word in node.keywords})

    try:
        scene: Scene = build(ast.parse(text.strip(), mode="eval").body)
        hash((scene, scene.case))
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, SyntaxError, TypeError, ValueError):
        raise InputError(f"cannot read the case {text!r}; write it as in Scene(leads=8, gain=2.0)") from None
    return scene
