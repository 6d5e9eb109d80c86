"""Takes the parts of the `auto` separator out, one at a time, and prints the change in the mean r."""

import sys
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import atrialab
from atrialab import FloatArray
from atrialab.datasets import entries
from atrialab.evaluation import score_waveform

MODEL = "atrialab_plugins._atria"


def white(noise: FloatArray, memory: int) -> FloatArray:
    return np.eye(memory + 1) / noise.std()


def variants() -> dict[str, AbstractContextManager[Any]]:
    return {
        "nothing": nullcontext(),
        "the departures of single beats and waves": patch(f"{MODEL}._terms._departures", return_value=()),
        "the learning of variances": patch(f"{MODEL}._regression.Regression._learn"),
        "the spectrum of the noise": patch(f"{MODEL}._regression._whitener", white),
        "the artefacts": patch(f"{MODEL}._fit.artefacts", return_value=()),
        "the flutter's harmonics": patch(f"{MODEL}._windows.flutter_waves", return_value=()),
        "the last filter": patch(f"{MODEL}._windows.denoised", np.asarray),
    }


def main() -> None:
    rows = []
    for entry in entries("hybrid"):
        case = entry.load()
        waves = atrialab.detect(case.record, "auto")
        for name, change in variants().items():
            with change, patch("atrialab_plugins.auto.separator.find_waves", return_value=waves):
                atrial = atrialab.separate(case.record, "auto").atrial
            r = score_waveform(case.truth.atrial, atrial, case.record)["r"]
            rows.append({"left out": name, "rhythm": entry.rhythm, "r": r})
    scores = pd.DataFrame(rows).groupby(["left out", "rhythm"], sort=False)["r"].mean().unstack(sort=False)
    print((scores - scores.loc["nothing"]).drop("nothing").to_string(float_format="{:+.3f}".format))


if __name__ == "__main__":
    try:
        main()
    except atrialab.AtrialabError as error:
        sys.exit(f"error: {error}")
