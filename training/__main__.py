"""Trains auto's network. Examples are made as it goes, so that their evidence is the network's own."""

import argparse
import pickle
import sys
from collections import deque
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from atrialab_plugins.auto._waves.network import WEIGHTS_FILE, Network
from training.examples import cropped, make_example
from training.gradient import Gradient, Weights
from training.optimiser import Optimiser
from training.recording import Recorder
from training.sources import Source, load_sources
from training.stock import LATE_SHARES, SHARES, Stock
from training.waves import carried, model_labelled

STEPS = 40000
_BATCH = 16
_FRAMES_A_BATCH = 8000
_NEW_EXAMPLES_A_STEP = 4
_KEPT_EXAMPLES = 5000
# Steps after which the network is good enough to give evidence, and to label the unlabelled recordings.
_FIRST_EVIDENCE, _LABELLING = 300, 1200
_LATE = 0.8
_STEPS_A_REPORT = 100


@dataclass
class Progress:
    """All that is needed to go on after a break."""

    optimiser: Optimiser
    step: int = 0
    labeller: Weights | None = None


def train(sources: list[Source], recorder: Recorder, steps: int, seed: int, resume: Path | None) -> Weights:
    sources = [carried(source, source.waves[:, 0]) for source in sources]
    if resume and resume.exists():
        progress: Progress = pickle.loads(resume.read_bytes())
    else:
        progress = Progress(Optimiser(np.random.default_rng(seed)))
    rng, weights = np.random.default_rng([seed, progress.step]), progress.optimiser.weights
    network = Network(weights) if progress.step >= _FIRST_EVIDENCE else None
    stock, losses = _stock(sources, progress.labeller), np.zeros(3)
    kept = deque((make_example(rng, stock, recorder, network) for _ in range(20 * _BATCH)), _KEPT_EXAMPLES)
    while (step := progress.step + 1) <= steps:
        stock.shares = LATE_SHARES if step > _LATE * steps else SHARES
        kept.extend(make_example(rng, stock, recorder, network) for _ in range(_NEW_EXAMPLES_A_STEP))
        gradient = Gradient(weights)
        for number in rng.integers(len(kept), size=_BATCH):
            losses += gradient.add(cropped(rng, kept[number]))
        # The rate rises for a moment, holds, and falls to nothing over the last 60 %.
        pace = min(step / 100, 1, (1 - step / steps) / 0.6)
        frames = np.float32(_FRAMES_A_BATCH)
        progress.optimiser.step({name: sums / frames for name, sums in gradient.sums.items()}, pace)
        progress.step = step
        if step == _LABELLING:
            progress.labeller = deepcopy(weights)
            stock = _stock(sources, progress.labeller)
        if step % _STEPS_A_REPORT == 0:
            network = Network(weights) if step >= _FIRST_EVIDENCE else None
            print(step, *(losses / _STEPS_A_REPORT / _FRAMES_A_BATCH).round(4), file=sys.stderr, flush=True)
            losses[:] = 0
            if resume:
                resume.with_suffix(".partial").write_bytes(pickle.dumps(progress))
                resume.with_suffix(".partial").replace(resume)
    return weights


def _stock(sources: list[Source], labeller: Weights | None) -> Stock:
    if labeller is None:
        return Stock(sources)
    network = Network(labeller)
    return Stock([model_labelled(source, network) for source in sources])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets that docs/auto.md lists")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=WEIGHTS_FILE)
    parser.add_argument("--resume", type=Path, help="a file that keeps the state, to go on after a break")
    options = parser.parse_args()
    with threadpool_limits(1):
        sources, recorder = load_sources(options.data), Recorder(options.data)
        weights = train(sources, recorder, options.steps, options.seed, options.resume)
    np.savez(options.out, allow_pickle=False, **weights)


if __name__ == "__main__":
    main()
