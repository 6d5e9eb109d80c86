"""A user's program, written against the first release. It prints what it finds, as JSON.

`auto` may improve, so only the kinds of its answers are printed.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.decomposition import PCA

import atrialab
from atrialab import datasets, dsp, evaluation, io, kernels


@atrialab.register
@atrialab.reader("pairs", suffixes=(".pairs",))
def read_pairs(path, fs=None):
    return atrialab.Record(np.fromfile(path).reshape(-1, 2), fs or 250, ("II", "V1"))


@atrialab.register
@atrialab.dataset("blocks")
def blocks(count: int = 2):
    load = partial(datasets.simulate, "complete-block", fs=250, duration=6)
    return [
        datasets.Entry(name=f"b{seed}", patient=f"p{seed}", rhythm="block", load=partial(load, seed=seed))
        for seed in range(count)
    ]


@atrialab.register
@atrialab.separator("beam", min_leads=2, independent_leads=True)
class Beam:
    def __init__(self, ridge: float = 0.0):
        self.ridge = ridge

    def __call__(self, record, marks):
        direction = record.select(start=marks[0][0], end=marks[0][1]).signal.mean(axis=0)
        return np.linalg.solve(np.cov(record.signal.T) + self.ridge * np.eye(len(direction)), direction)

    def fit(self, anything):
        raise AssertionError("a method called fit meant nothing to the first release")


@atrialab.register
@atrialab.validator("count")
def count(record, separation, detection):
    return {"waves": len(detection.times), "peak": float(separation.source.max())}


def refusal(call, *inputs):
    try:
        call(*inputs)
    except atrialab.AtrialabError as error:
        return type(error).__name__


case = datasets.simulate("second-degree-block", fs=250, duration=10, seed=1)
record, marks, found = case.record, case.marks[:1], {}

for name in ("abs", "stc", "pca", "ica", "sumer", "combiner", "beam(ridge=0.001)"):
    separation = atrialab.separate(record, name, marks=None if name in ("abs", "stc") else marks)
    found[name] = evaluation.score_waveform(case.truth.atrial, separation.atrial, record)
for name in ("cwt", "sumer-scan", "combiner+threshold", "beam+adaptive-threshold(level=0.5)"):
    found[name] = atrialab.detect(record, name, marks=None if name == "cwt" else marks).times
found["count"] = atrialab.validate(record, "beam+threshold+count", marks=marks)
found["sklearn"] = atrialab.separate(record, atrialab.from_sklearn(PCA(4), "pca4"), marks=marks).source.std()
found["refusals"] = [refusal(atrialab.separate, record, "sumer"), refusal(atrialab.read, "missing.hea")]

details = atrialab.detect(record, "auto").details
found["auto"] = [details["rhythm"], len(details["fibrillation"]), len(details["flutter"]), details["reason"]]

record.select(["II", "V1"]).signal.tofile("ecg.pairs")
for file in ("ecg.pairs", "cases/sinus_0.hea"):
    opened = io.open_recording(file)
    facts = [opened.name, opened.fs, opened.leads, opened.n_samples, opened.duration, len(opened.files)]
    found[file] = [*facts, opened.read(100, 200).signal.std(), atrialab.read(file, start=1, end=3).duration]
Path("ecg.pairs").unlink()

leads = atrialab.Preprocessing(1, 40).apply(record.signal, record.fs)[:, dsp.independent_leads(record)]
found["dsp"] = [dsp.find_beats(record).times, dsp.resample(dsp.bandpass(leads, 250, 3, 12), 250, 100).std()]
found["kernels"] = kernels.ascend(*kernels.scatter_matrices(leads, [(100, 130)])).ratio
found["noise"] = datasets.add_noise(record, 10, seed=3).signal[:3, 0]
found["added"] = datasets.add_atrial(datasets.simulate("sinus").record, "complete-block", seed=2).truth.times

table = atrialab.bench(
    "blocks(count=3)",
    {"mine": "beam+threshold"},
    grid={"level": [0.4, 0.6]},
    exclude=["b2"],
    snr=[10],
    noise=["white"],
    jitter=[0.02],
    tolerance=0.05,
    refusals="count",
    seed=1,
    in_process=True,
)
found["bench"] = table[["method", "condition", "tp", "fp", "fn", "f1", "r"]].to_numpy()

lines = (f" {json.dumps(name)}: {json.dumps(it, default=lambda x: x.tolist())}" for name, it in found.items())
print("{", ",\n".join(lines), "}", sep="\n")
