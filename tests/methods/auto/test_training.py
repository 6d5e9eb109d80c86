import numpy as np
import pytest

from atrialab import datasets
from atrialab_plugins.auto._waves.network import Network, trained_network
from atrialab_plugins.auto.detector import TRAINING_PATIENTS
from training import __main__ as training
from training import examples, gradient, optimiser, recording, sources, stock, waves

TRAINED_ON = set(TRAINING_PATIENTS.read_text("ascii").split())


@pytest.fixture(scope="module")
def parts(data):
    """Some recordings of each kind."""
    whole, steps = sources.training_entries, {"rdb": 6, "chapman": 6, "cinc2017": 12, "qtdb": 4, "mitdb": 9}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "training_entries", lambda at, name: whole(at, name)[:: steps.get(name, 1)])
        return sources.load_sources(data), recording.Recorder(data)


@pytest.fixture(scope="module")
def new_examples(parts):
    rng, (recordings, recorder) = np.random.default_rng(1), parts
    labelled = stock.Stock([waves.carried(source, source.waves[:, 0]) for source in recordings])
    return [examples.make_example(rng, labelled, recorder, trained_network()) for _ in range(120)]


def answer(network, example):
    return network(np.hstack((network.pooled_energy(example.leads), example.channels)))


def test_no_test_patient_is_trained_on():
    assert not datasets.patients_for_testing() & TRAINED_ON
    assert {"mitdb-118", "mitdb-209", "mitdb-213", "ludb-3"} <= datasets.patients_for_testing()


def test_every_patient_is_on_one_of_the_two_lists(data):
    listed = datasets.patients_for_testing() | TRAINED_ON
    for name in (*sources.DATASETS, "pwave", "hybrid"):
        assert {entry.patient for entry in datasets.entries(name, data / name)} <= listed, name


def test_the_shipped_network_agrees_with_the_targets_of_new_examples(new_examples):
    """Fails when the inputs or the targets drift away from what the weights were trained on."""
    logits = np.concatenate([answer(trained_network(), example)[0][:, 0] for example in new_examples])
    targets = np.concatenate([example.targets for example in new_examples])
    known = targets[:, examples.KNOWN] == 1
    answers, presence = np.tanh(logits[known] / 2), targets[known, examples.PRESENCE]
    early, aligned, late = (np.corrcoef(np.roll(answers, frames), presence)[0, 1] for frames in (-1, 0, 1))
    assert aligned > 0.8 and aligned > max(early, late) + 0.03


def test_the_gradient_is_the_slope_of_the_detectors_own_loss(new_examples):
    weights = optimiser.Optimiser(np.random.default_rng(0)).weights
    example = next(example for example in new_examples if example.targets[:, examples.PRESENCE].any())
    found = gradient.Gradient(weights)
    found.add(example)
    for name, slopes in found.sums.items():
        step = 0.003 * slopes / np.linalg.norm(slopes)
        higher, lower = (
            gradient._loss(
                *answer(Network({**weights, name: weights[name] + change}), example), example.targets
            )[0].sum()
            for change in (step, -step)
        )
        assert (higher - lower) / 2 == pytest.approx(np.vdot(slopes, step), rel=0.05, abs=2e-4), name


def test_a_seed_gives_the_same_weights(parts, monkeypatch):
    monkeypatch.setattr(training, "_BATCH", 2)
    first, second, other = (training.train(*parts, steps=2, seed=seed, resume=None) for seed in (0, 0, 1))
    assert all(np.array_equal(first[name], second[name]) for name in first)
    assert not np.array_equal(first["bank"], other["bank"])
