import numpy as np

from atrialab import datasets
from atrialab_plugins.auto._waves.network import trained_network
from training import examples, recording, scenes, sources


def test_a_patient_stays_in_one_fold(data):
    folds = {}
    for name in (*sources.DATASETS, "hybrid"):
        entries = datasets.entries(name, data / name)
        for entry, fold in zip(entries, sources.folds_of(name, entries), strict=True):
            assert folds.setdefault(entry.patient, fold) == fold, entry.patient
    assert 0.2 < np.mean([fold == sources.HELD_OUT for fold in folds.values()]) < 0.3


def test_the_shipped_network_agrees_with_the_targets_of_new_examples(data):
    """Fails when the inputs or the targets drift away from what the weights were trained on."""
    rng, network = np.random.default_rng(1), trained_network()
    stock, recorder = scenes.Stock(sources.load_sources(data, left_out=0)), recording.Recorder(data)
    logits, targets = [], []
    for _ in range(120):
        example = examples.make_example(rng, stock, recorder, network)
        heads, _ = network(np.hstack((network.pooled_energy(example.leads), example.channels)))
        known = example.targets[:, examples.KNOWN] == 1
        logits.append(heads[known, 0])
        targets.append(example.targets[known, examples.PRESENCE])
    answers, presence = np.tanh(np.concatenate(logits) / 2), np.concatenate(targets)
    early, aligned, late = (np.corrcoef(np.roll(answers, frames), presence)[0, 1] for frames in (-1, 0, 1))
    assert aligned > 0.8 and aligned > max(early, late) + 0.03
