"""The training loop. Examples are made as it goes, so that their evidence comes from the network as it is."""

import argparse
import sys
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from threadpoolctl import threadpool_limits

from atrialab import Record
from atrialab_plugins.auto._waves.detect import detect_waves
from atrialab_plugins.auto._waves.network import WEIGHTS_FILE, Network
from training.examples import EVIDENCE, FRAMES, FRAMES_A_STRIDE, Example, make_example
from training.model import HEADS, Model, loss_of
from training.muon import Muon
from training.recording import Recorder
from training.scenes import Stock
from training.sources import FOLDS, FS, Source, load_sources
from training.waves import carried

_BATCH = 32
_NEW_EXAMPLES_A_STEP = 6
_KEPT_EXAMPLES = 6000
_SHARE_WITHOUT_EVIDENCE = 0.3
# Steps after which the network is good enough to give evidence, and to label the unlabelled recordings.
_FIRST_EVIDENCE, _LABELLING = 200, 800
_STEPS_A_REPORT = 100


def train(
    sources: list[Source], recorder: Recorder, steps: int, seed: int, out: Path, resume: Path | None
) -> None:
    torch.manual_seed(seed)
    model = Model()
    optimisers = _optimisers(model)
    # The rate rises for a moment, holds, and falls to nothing over the last 60 %.
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            each, lambda step: min((step + 1) / 50, 1, (1 - step / steps) / 0.6)
        )
        for each in optimisers
    ]
    sources = [carried(source, source.waves[:, 0]) for source in sources]
    parts = [model, *optimisers, *schedules]
    done = _restore(parts, resume) if resume and resume.exists() else 0
    rng = np.random.default_rng([seed, done])
    network = Network(model.exported()) if done >= _FIRST_EVIDENCE else None
    stock, losses = _stock(sources, network if done >= _LABELLING else None), []
    kept = deque((make_example(rng, stock, recorder, network) for _ in range(10 * _BATCH)), _KEPT_EXAMPLES)
    for step in range(done + 1, steps + 1):
        kept.extend(make_example(rng, stock, recorder, network) for _ in range(_NEW_EXAMPLES_A_STEP))
        *inputs, targets = _batch(rng, [kept[number] for number in rng.integers(len(kept), size=_BATCH)])
        waves, rhythm = model(*inputs)
        loss = loss_of(waves, rhythm, targets)
        model.zero_grad()
        loss.sum().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        losses.append(loss.detach().numpy())
        if step % _STEPS_A_REPORT == 0:
            network = Network(model.exported()) if step >= _FIRST_EVIDENCE else None
            print(step, *np.mean(losses[-_STEPS_A_REPORT:], axis=0).round(4), file=sys.stderr, flush=True)
            if resume:
                _keep(parts, step, resume)
        if step == _LABELLING:
            stock = _stock(sources, network)
    np.savez(out, **model.exported())


def _keep(parts: list[Any], step: int, file: Path) -> None:
    unfinished = file.with_suffix(".partial")
    torch.save((step, [part.state_dict() for part in parts]), unfinished)
    unfinished.replace(file)


def _restore(parts: list[Any], file: Path) -> int:
    step, states = torch.load(file)
    for part, state in zip(parts, states, strict=True):
        part.load_state_dict(state)
    return int(step)


def _stock(sources: list[Source], labeller: Network | None) -> Stock:
    return Stock([_model_labelled(source, labeller) for source in sources] if labeller else sources)


def _optimisers(model: Model) -> list[torch.optim.Optimizer]:
    hidden = [matrix for name, matrix in model.filters.items() if name not in HEADS]
    rest = [model.bank, *model.biases.values(), *(model.filters[name] for name in HEADS)]
    return [
        Muon(hidden, lr=0.008, weight_decay=0.03),
        torch.optim.Adam(rest, lr=0.003, betas=(0.9, 0.99)),
    ]


def _batch(rng: Generator, examples: list[Example]) -> list[torch.Tensor]:
    """Random crops: the leads, the matrix that pools them, the other channels, and the targets."""
    crops = []
    for example in examples:
        start = FRAMES_A_STRIDE * rng.integers((len(example.channels) - FRAMES) // FRAMES_A_STRIDE + 1)
        frames, samples = slice(start, start + FRAMES), slice(2 * start, 2 * (start + FRAMES))
        crops.append((example.leads[:, samples], example.channels[frames], example.targets[frames]))
    leads, channels, targets = zip(*crops, strict=True)
    counts = np.array([len(each) for each in leads])
    pooling = np.diag(1 / counts).repeat(counts, axis=1).astype(np.float32)
    stacked = np.stack(channels)
    stacked[rng.random(len(stacked)) < _SHARE_WITHOUT_EVIDENCE, :, EVIDENCE] = 0
    return [torch.from_numpy(array) for array in (np.concatenate(leads), pooling, stacked, np.stack(targets))]


def _model_labelled(source: Source, network: Network) -> Source:
    """An unlabelled sinus recording gets the waves on which the network and its own beats agree."""
    if source.dataset != "chapman" or source.rhythm != "organised":
        return source
    return carried(source, detect_waves(Record(source.signal, FS), (), 2, 0.6, network).times)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with ludb, chapman, qtdb, pwave and nstdb")
    parser.add_argument("--steps", type=int, default=34000)
    parser.add_argument("--fold", type=int, choices=range(FOLDS), help="leave this fold's patients out")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=WEIGHTS_FILE)
    parser.add_argument("--resume", type=Path, help="a file that keeps the state, to go on after a break")
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    with threadpool_limits(1):
        train(
            load_sources(options.data, options.fold),
            Recorder(options.data),
            options.steps,
            options.seed,
            options.out,
            options.resume,
        )


if __name__ == "__main__":
    main()
