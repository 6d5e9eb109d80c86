"""When the atria and the ventricles fire, rhythm by rhythm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from atrialab.datasets._simulator._premature import PREMATURE, premature_timeline
from atrialab.datasets._simulator._timing import (
    MARGIN,
    Timeline,
    conducted,
    early_cycles,
    flutter_cycles,
    pr_interval,
    retrograde_delay,
    sinus_train,
    train,
)
from atrialab.record import FloatArray


def _sinus(rng: Generator, duration: float, rate: float) -> Timeline:
    waves = sinus_train(rng, duration, rate)
    return Timeline({"sinus": waves}, {"conducted": conducted(rng, waves, pr_interval(rng, rate))})


def _wandering_pacemaker(rng: Generator, duration: float, rate: float) -> Timeline:
    waves = train(rng, duration, rate, rng.uniform(0.05, 0.1))
    foci = (np.cumsum(rng.random(len(waves)) < 0.5) + rng.integers(3)) % 3
    beats = conducted(rng, waves, pr_interval(rng, rate) + rng.uniform(-0.015, 0.02, 3)[foci])
    origins = ("sinus", "ectopic", "ectopic 2")
    return Timeline({name: waves[foci == focus] for focus, name in enumerate(origins)}, {"conducted": beats})


def _atrial_tachycardia(rng: Generator, duration: float, rate: float) -> Timeline:
    waves = train(rng, duration, rate, rng.uniform(0.003, 0.015))
    passed = waves[:: 2 if rate > rng.uniform(160, 200) else 1]
    return Timeline({"ectopic": waves}, {"conducted": conducted(rng, passed, rng.uniform(0.13, 0.2))})


def _driven_from_below(rhythm: str) -> Callable[[Generator, float, float], Timeline]:
    def timeline(rng: Generator, duration: float, rate: float) -> Timeline:
        beats = train(rng, duration, rate, rng.uniform(0.002, 0.008))
        waves = conducted(rng, beats, retrograde_delay(rng, rhythm))
        return Timeline({"retrograde": waves}, {"conducted": beats})

    return timeline


def _premature_atrial(rng: Generator, duration: float, rate: float) -> Timeline:
    cycle = sinus_train(rng, 1.3 * duration, rate)
    intervals = np.diff(cycle, prepend=cycle[0])
    early = early_cycles(rng, len(cycle))
    intervals[early] *= rng.uniform(0.52, 0.75) + rng.normal(0, 0.02, len(early))
    # The early wave resets the sinus node, so the pause falls short of making up for it.
    intervals[early + 1] *= rng.uniform(1.03, 1.2)
    waves = cycle[0] + np.cumsum(intervals)
    delays = np.full(len(waves), pr_interval(rng, rate))
    delays[early] += rng.uniform(-0.01, 0.03)
    blocked = early[rng.random(len(early)) < (0.6 if rng.random() < 0.2 else 0)]
    # An early wave may find the right bundle still refractory.
    aberrant = np.setdiff1d(early[rng.random(len(early)) < (0.7 if rng.random() < 0.15 else 0)], blocked)
    beats = conducted(rng, waves, delays)
    return Timeline(
        {"sinus": np.delete(waves, early), "ectopic": waves[early]},
        {"conducted": np.delete(beats, np.r_[blocked, aberrant]), "right-block": beats[aberrant]},
    )


def _premature_ventricular(rng: Generator, duration: float, rate: float) -> Timeline:
    # The sinus node keeps its pace: its wave hides in the early beat and is not conducted.
    waves = sinus_train(rng, duration, rate)
    beats = conducted(rng, waves, pr_interval(rng, rate))
    early = early_cycles(rng, len(beats))
    coupling = rng.uniform(0.55, 0.75) + rng.normal(0, 0.02, len(early))
    ectopic = beats[early - 1] + coupling * (beats[early] - beats[early - 1])
    second = rng.random(len(early)) < (0.5 if rng.random() < 0.25 else 0)
    origins = {
        "conducted": np.delete(beats, early),
        "ectopic": ectopic[~second],
        "ectopic 2": ectopic[second],
    }
    return Timeline({"sinus": waves}, origins)


def _ventricular_tachycardia(rng: Generator, duration: float, rate: float) -> Timeline:
    beats = train(rng, duration, rng.uniform(125, 200), rng.uniform(0.003, 0.015))
    return Timeline({"sinus": sinus_train(rng, duration, rate)}, {"ectopic": beats})


def _paced(rng: Generator, duration: float, rate: float) -> Timeline:
    """A dual-chamber pacemaker, which either follows the sinus node or drives the atria too."""
    if rng.random() < 0.5:
        waves = sinus_train(rng, duration, rate)
        return Timeline({"sinus": waves}, {"paced": conducted(rng, waves, rng.uniform(0.14, 0.22))})
    waves = train(rng, duration, rate, 0.0)
    origin = "paced" if rng.random() < 0.6 else "conducted"
    return Timeline({"paced": waves}, {origin: waves + rng.uniform(0.16, 0.24)})


def _second_degree_block(rng: Generator, duration: float, rate: float) -> Timeline:
    waves = sinus_train(rng, duration, rate)
    kind = rng.choice(["wenckebach", "mobitz-2", "two-to-one"])
    group = 2 if kind == "two-to-one" else rng.integers(3, 6)
    places = (np.arange(len(waves)) + rng.integers(group)) % group
    lengthening = rng.uniform(0.09, 0.2) * (1 - 0.5**places) if kind == "wenckebach" else 0.0
    beats = conducted(rng, waves, rng.uniform(0.15, 0.22) + lengthening)
    return Timeline({"sinus": waves}, {"conducted": beats[places < group - 1]})


def _escape(rng: Generator, duration: float) -> dict[str, FloatArray]:
    """Beats that owe nothing to the atria: from the junction, from a ventricle or from a pacemaker."""
    origin, slowest, fastest, variation = [
        ("conducted", 38, 52, 0.006),
        ("ectopic", 28, 42, 0.01),
        ("paced", 50, 70, 0.0),
    ][rng.choice(3, p=[0.5, 0.3, 0.2])]
    return {origin: train(rng, duration, rng.uniform(slowest, fastest), variation)}


def _complete_block(rng: Generator, duration: float, rate: float) -> Timeline:
    return Timeline({"sinus": train(rng, duration, rate, rng.uniform(0.005, 0.035))}, _escape(rng, duration))


def _flutter(rng: Generator, duration: float, rate: float) -> Timeline:
    cycles = flutter_cycles(rng, duration, rate)
    ratios = [(2,), (3,), (4,), (2, 3, 4), (2, 4), (3, 4, 5)][
        rng.choice(6, p=[0.2, 0.1, 0.2, 0.2, 0.15, 0.15])
    ]
    steps = rng.choice(ratios, len(cycles))
    places = np.cumsum(steps)
    kept = places < len(cycles)
    # The node conducts more slowly after a short rest.
    delays = rng.uniform(0, 60 / rate) + rng.uniform(0.05, 0.25) / steps[kept]
    beats = conducted(rng, cycles[places[kept]], delays) + rng.normal(0, 0.005, kept.sum())
    return Timeline({"flutter": cycles}, {"conducted": beats})


def _fibrillation(rng: Generator, duration: float, rate: float) -> Timeline:
    if rng.random() < 0.08:
        return Timeline({}, _escape(rng, duration))
    mean = 60 / rng.uniform(55, 145)
    shortest = max(0.29, mean * rng.uniform(0.5, 0.7))
    intervals = shortest + rng.gamma(3, (mean - shortest) / 3, int((duration + 2 * MARGIN) / shortest))
    beats = np.cumsum(intervals) - MARGIN
    is_wide = rng.random(len(beats)) < (0.12 if rng.random() < 0.2 else 0)
    origin = "ectopic" if rng.random() < 0.6 else "right-block"
    return Timeline({}, {"conducted": beats[~is_wide], origin: beats[is_wide]})


@dataclass(frozen=True)
class Rhythm:
    """How to draw a timeline, and the atrial rates in bpm from which a seed picks one."""

    timeline: Callable[[Generator, float, float], Timeline]
    rates: tuple[float, float]

    def draw_rate(self, rng: Generator) -> float:
        return float(np.exp(rng.uniform(*np.log(self.rates))))


BY_NAME = {
    "sinus": Rhythm(_sinus, (45, 120)),
    "wandering-pacemaker": Rhythm(_wandering_pacemaker, (55, 95)),
    "atrial-tachycardia": Rhythm(_atrial_tachycardia, (115, 220)),
    "avnrt": Rhythm(_driven_from_below("avnrt"), (135, 200)),
    "avrt": Rhythm(_driven_from_below("avrt"), (140, 205)),
    "junctional": Rhythm(_driven_from_below("junctional"), (42, 90)),
    "premature-atrial": Rhythm(_premature_atrial, (55, 95)),
    "premature-ventricular": Rhythm(_premature_ventricular, (55, 95)),
    "ventricular-tachycardia": Rhythm(_ventricular_tachycardia, (65, 110)),
    "paced": Rhythm(_paced, (55, 95)),
    "second-degree-block": Rhythm(_second_degree_block, (60, 110)),
    "complete-block": Rhythm(_complete_block, (68, 115)),
    "flutter": Rhythm(_flutter, (230, 330)),
    "fibrillation": Rhythm(_fibrillation, (280, 510)),
    **{name: Rhythm(premature_timeline(name), (55, 95)) for name in PREMATURE},
}
