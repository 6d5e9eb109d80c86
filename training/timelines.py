"""When the atria and the ventricles fire."""

from bisect import bisect
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from atrialab import FloatArray

# Events begin before a stretch and go on after it, so that its edges cut through anything.
LEAD_IN = 2.0


@dataclass
class Timeline:
    """One rhythm. Atrial waves and beats are (time, number of the shape); shape 0 is the usual one.

    Attributes:
        cycles: In flutter, the time at which each cycle begins.
    """

    rhythm: str = "organised"
    waves: list[tuple[float, int]] = field(default_factory=list)
    beats: list[tuple[float, int]] = field(default_factory=list)
    cycles: FloatArray = field(default_factory=lambda: np.empty(0))


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pick(rng: Generator, **shares: float) -> str:
    totals = list(accumulate(shares.values()))
    return list(shares)[bisect(totals, rng.random() * totals[-1])]


def steady(rng: Generator, duration: float, interval: float, variation: float) -> FloatArray:
    """A pacemaker that varies from beat to beat and with the breath."""
    count = int((duration + 2 * LEAD_IN) / interval * 1.3) + 3
    breath = np.sin(np.arange(count) * interval * rng.uniform(0.5, 2.2) + rng.uniform(0, 7))
    changes = variation * (rng.uniform(0.3, 1) * rng.standard_normal(count) + rng.uniform(0, 1.4) * breath)
    return np.cumsum(interval * np.exp(changes)) - LEAD_IN - rng.uniform(1, 2) * interval


def _atria(rng: Generator, duration: float, interval: float) -> list[tuple[float, int]]:
    """A sinus node, now and then with premature waves, runs of them, or a pause."""
    premature = log_uniform(rng, 0.05, 0.6) if rng.random() < 0.3 else 0.0
    pause, run = 0.12 * (rng.random() < 0.08), rng.uniform(0, 0.8) * (rng.random() < 0.3)
    coupling, foci = rng.uniform(0.45, 0.85), rng.integers(1, 3)
    variation = log_uniform(rng, 0.005, 0.1 if interval > 0.6 else 0.045)
    time, waves = -LEAD_IN - rng.uniform(0, interval), []
    early = False
    for step in np.diff(steady(rng, 2 * duration, interval, variation)):
        was_early, early = early, rng.random() < (run if early else premature)
        if early:
            step = max(interval * coupling * rng.uniform(0.9, 1.1), 0.27)
        elif was_early:
            step *= rng.uniform(1.0, 1.3)
        elif rng.random() < pause:
            step *= rng.uniform(1.6, 3)
        time += step
        waves.append((time, int(rng.integers(foci + 1)) if early else 0))
    return [wave for wave in waves if wave[0] < duration + LEAD_IN]


def _delay(rng: Generator) -> float:
    """From a wave's peak to the middle of its QRS."""
    return rng.uniform(0.09, 0.2) if rng.random() < 0.65 else rng.uniform(0.16, 0.42)


def _conducted(
    rng: Generator, waves: list[tuple[float, int]], block: str, usual: float
) -> list[tuple[float, int]]:
    """The AV node, the ventricles' own escape, and their premature beats."""
    delay, period = min(_delay(rng), 0.85 * usual), int(rng.integers(3, 7))
    growth, refractory = rng.uniform(0.05, 0.2), min(rng.uniform(0.3, 0.5), 0.8 * usual)
    ectopic = log_uniform(rng, 0.08, 1) if rng.random() < 0.4 else 0.0
    coupling, escape = rng.uniform(0.35, 0.7), max(rng.uniform(1.4, 4), 1.3 * usual)
    foci, spread = int(rng.integers(1, 4)), log_uniform(rng, 0.02, 0.2)
    ratio = 2 if rng.random() < 0.8 else 3
    beats = [(waves[0][0] - usual + delay, 0)]
    for number, (time, shape) in enumerate(waves):
        arrival = time + delay * (1 + 0.02 * rng.standard_normal()) + 0.02 * shape * rng.standard_normal()
        if block == "wenckebach":
            arrival += growth * np.sqrt(number % period / period)
        dropped = {"none": False, "fixed": number % ratio > 0}.get(block, number % period == period - 1)
        last, last_shape = beats[-1]
        if not last_shape and last + coupling < arrival and rng.random() < ectopic:
            early = min(last + max(coupling * np.exp(spread * rng.standard_normal()), 0.3), arrival)
            beats.append((early, int(rng.integers(1, foci + 1))))
            if rng.random() < 0.1 * foci:
                beats.append((early + rng.uniform(0.3, 0.5), int(rng.integers(1, foci + 1))))
        elif block == "none" and last + escape < arrival:
            beats.append((last + escape, int(rng.integers(2))))
        last, last_shape = beats[-1]
        if not dropped and arrival - last > (0.7 if last_shape else refractory):
            beats.append((arrival, 0))
    return beats


def _premature(rng: Generator, duration: float) -> Timeline:
    """Sinus rhythm with early events: waves that are conducted or blocked, runs, and beats with no wave."""
    usual, variation = log_uniform(rng, 0.5, 1.35), log_uniform(rng, 0.005, 0.06)
    delay, rate = min(_delay(rng), 0.36 * usual), log_uniform(rng, 0.1, 0.9)
    junctional = {"atrial": 0.0, "junctional": 1.0, "both": 0.5}[pick(rng, atrial=76, junctional=18, both=6)]
    # Both count from a QRS: when the focus fires, and how long the AV node then stays refractory.
    coupling = rng.uniform(0.12, 0.9 * usual - delay)
    refractory = rng.uniform(0.15, 0.36) * np.sqrt(usual) if rng.random() < 0.85 else usual
    jitter, foci, own_delay = log_uniform(rng, 0.02, 0.2), rng.integers(1, 3), delay * rng.uniform(0.7, 1.25)
    run, pace = rng.uniform(0.3, 0.97) * (rng.random() < 0.3), rng.uniform(0.3, max(0.7 * usual, 0.42))
    aberrant, early_beat = rng.random() < 0.15, max(usual * rng.uniform(0.42, 0.82), 0.36)
    time, timeline = -LEAD_IN - rng.uniform(0, usual), Timeline()
    while time < duration + LEAD_IN:
        beat = time + delay * (1 + 0.02 * rng.standard_normal())
        timeline.waves.append((time, 0))
        timeline.beats.append((beat, 0))
        if rng.random() < rate:
            change, focus = np.exp(jitter * rng.standard_normal()), int(rng.integers(1, foci + 1))
            if rng.random() < junctional:
                timeline.beats.append((beat + min(max(early_beat * change, 0.34), 0.85 * usual), 0))
                time = timeline.beats[-1][0] - delay
            else:
                after = min(max(coupling * change, 0.1), 0.92 * usual - delay)
                time = beat + after
                timeline.waves.append((time, focus * (rng.random() < 0.92)))
                if after > refractory:
                    slowed = rng.uniform(0, 0.1) * np.exp((refractory - after) / 0.1)
                    beat = max(time + own_delay + slowed, beat + 0.3)
                    timeline.beats.append((beat, int(aberrant and beat - timeline.beats[-1][0] < 0.55)))
                    lag = min(beat - time, 0.65 * pace)
                    while rng.random() < run and time < duration + LEAD_IN:
                        time = max(time + pace * np.exp(0.4 * jitter * rng.standard_normal()), beat + 0.1)
                        beat = max(time + lag, beat + 0.27)
                        timeline.waves.append((time, focus))
                        timeline.beats.append((beat, 0))
            # The sinus node is reset, and for a moment suppressed.
            time += usual * rng.uniform(-0.03, 0.35)
        time += usual * np.exp(variation * rng.standard_normal())
    return timeline


def _independent_atria(rng: Generator, duration: float, fastest: float) -> list[tuple[float, int]]:
    """Atria that ignore the ventricles: a sinus node, or a pacemaker that wanders."""
    if rng.random() < 0.75:
        return _atria(rng, duration, log_uniform(rng, fastest, 1.2))
    usual, spread = log_uniform(rng, 0.45, 1.0), rng.uniform(0.08, 0.25)
    steps = np.maximum(usual * np.exp(spread * rng.standard_normal(80)), 0.28)
    times = np.cumsum(steps) - LEAD_IN - usual
    return _all(times[times < duration + LEAD_IN])


def _all(times: FloatArray, shape: int = 0) -> list[tuple[float, int]]:
    return [(time, shape) for time in times.tolist()]


def _flutter_cycles(rng: Generator, duration: float) -> FloatArray:
    return steady(rng, duration, 60 / rng.uniform(205, 355), log_uniform(rng, 0.002, 0.014))


def free_timeline(rng: Generator, duration: float) -> Timeline:
    """Any rhythm of both chambers."""
    kind = pick(
        rng,
        none=36,
        premature=70,
        tachycardia=18,
        wenckebach=5,
        mobitz=3,
        fixed=6,
        dissociated=11,
        junctional=13,
        flutter=13,
        fibrillation=14,
    )
    if kind == "premature":
        return _premature(rng, duration)
    if kind == "fibrillation" and rng.random() < 0.18:
        paced = steady(rng, duration, rng.uniform(0.7, 1.2), 0.002)
        return Timeline(kind, beats=_all(paced, 1))
    if kind == "fibrillation":
        mean, spread = log_uniform(rng, 0.36, 1.4), rng.uniform(0.1, 0.3)
        times = np.cumsum(np.maximum(mean * np.exp(spread * rng.standard_normal(120)), 0.27)) - LEAD_IN - mean
        ectopic = rng.random(len(times)) < 0.15 * (rng.random() < 0.2)
        return Timeline(kind, beats=list(zip(times.tolist(), ectopic.astype(int).tolist(), strict=True)))
    if kind == "flutter":
        cycles = _flutter_cycles(rng, duration)
        ratios = [[2], [2], [2], [3], [4], [2, 3, 4], [2, 4], [3, 4, 5, 6]][rng.integers(8)]
        passed = np.cumsum(rng.choice(ratios, len(cycles))) - ratios[0]
        times = cycles[passed[passed < len(cycles)]]
        times += rng.uniform(0, 0.2) + rng.normal(0, 0.002 if len(ratios) == 1 else 0.02, len(times))
        return Timeline(kind, beats=_all(times), cycles=cycles)
    if kind == "junctional":
        times = steady(rng, duration, log_uniform(rng, 0.27, 1.6), log_uniform(rng, 0.003, 0.02))
        return Timeline(waves=_retrograde(rng, times, 0.45), beats=_all(times, int(rng.random() < 0.25)))
    if kind == "dissociated":
        interval = log_uniform(rng, 0.9, 2.3) if rng.random() < 0.75 else log_uniform(rng, 0.33, 0.9)
        beats = _all(steady(rng, duration, interval, log_uniform(rng, 0.003, 0.03)), int(rng.random() < 0.35))
        return Timeline(waves=_independent_atria(rng, duration, 0.42), beats=beats)
    if kind == "tachycardia":
        return _tachycardia(rng, duration)
    usual = log_uniform(rng, *{"none": (0.32, 1.6), "fixed": (0.3, 1.0)}.get(kind, (0.4, 1.1)))
    waves = _atria(rng, duration, usual)
    return Timeline(waves=waves, beats=_conducted(rng, waves, kind, usual))


def _tachycardia(rng: Generator, duration: float) -> Timeline:
    """A wave on each previous T wave, or re-entry with none there, so that the rate alone tells nothing."""
    beats = steady(rng, duration, log_uniform(rng, 0.31, 0.5), log_uniform(rng, 0.003, 0.02))
    if rng.random() < 0.2:
        return Timeline(waves=_retrograde(rng, beats, 0.3), beats=_all(beats))
    delays = rng.uniform(0.085, 0.2) + rng.normal(0, 0.002, len(beats))
    return Timeline(waves=_all(beats - delays), beats=_all(beats))


def _retrograde(rng: Generator, beats: FloatArray, chance: float) -> list[tuple[float, int]]:
    return _all(beats + rng.uniform(0.08, 0.23), int(rng.integers(2))) if rng.random() < chance else []


def timeline_around(rng: Generator, beats: FloatArray, duration: float) -> Timeline:
    """Any atrial rhythm that could go with these beats."""
    kind = pick(rng, dissociated=32, fixed=17, conducted=17, junctional=17, flutter=6, fibrillation=11)
    usual = float(np.median(np.diff(beats)))
    beats = np.concatenate(
        (beats[0] - usual * np.arange(2, 0, -1), beats, beats[-1] + usual * np.arange(1, 3))
    )
    if kind == "fibrillation":
        return Timeline(kind)
    if kind == "flutter":
        return Timeline(kind, cycles=_flutter_cycles(rng, duration))
    if kind == "junctional":
        return Timeline(waves=_retrograde(rng, beats, 0.65))
    if kind == "dissociated":
        return Timeline(waves=_independent_atria(rng, duration, 0.36))
    times = beats - min(_delay(rng), 0.6 * usual) + rng.normal(0, 0.003, len(beats))
    if kind == "fixed" and usual > 0.56:
        ratio = 3 if usual > 0.95 and rng.random() < 0.15 else 2
        # The cycle that holds a QRS is often a little shorter.
        shares = np.arange(1, ratio) / ratio * rng.uniform(0.92, 1.04)
        shares = shares + rng.normal(0, log_uniform(rng, 0.002, 0.025), (len(times) - 1, ratio - 1))
        times = np.sort(np.append(times, times[:-1, None] + np.diff(times)[:, None] * shares))
    return Timeline(waves=_all(times))
