"""Adds white or recorded noise at a chosen signal-to-noise ratio."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from atrialab.datasets._checks import check_choices, check_range, check_seed
from atrialab.datasets._files import files_of, find_records, read_signals
from atrialab.datasets._home import locate
from atrialab.datasets._limb import derive_limb_leads
from atrialab.record import FloatArray, Record

NOISES = ("white", "em", "ma", "bw")


def add_noise(
    record: Record, snr: float, kind: str = "white", *, seed: int = 0, path: str | Path | None = None
) -> Record:
    """The record with noise added. Each measured lead gets its own; derived limb leads still add up.

    Args:
        record: A raw record.
        snr: The record's power over the noise's in decibels, each summed over the leads, about their means.
        kind: "white", or from the MIT-BIH Noise Stress Test Database "em" (electrode motion), "ma" (muscle)
            or "bw" (baseline wander).
        seed: Chooses the noise. It is the same at every `snr`, but for its size.
        path: That database's folder. By default, where `atrialab fetch nstdb` put it.
    """
    check_range("snr", snr, -100, 200)
    check_seed(seed)
    rng, files = np.random.default_rng(seed), noise_files(kind, path)
    if files:
        noise = _excerpts(_recorded(files[0].with_suffix(""), record.fs), rng, *record.signal.shape)
    else:
        noise = rng.standard_normal(record.signal.shape)
    noise -= noise.mean(axis=0)
    noise /= np.maximum(noise.std(axis=0), np.finfo(float).tiny)
    derive_limb_leads(noise, record)
    power = np.ma.masked_invalid(record.signal).var(axis=0).filled(0).sum()
    noise *= np.sqrt(power / (noise.var(axis=0).sum() or 1)) * 10 ** (-snr / 20)
    return Record._adopt(record.signal + noise, record.fs, record.leads, record.name)


def noise_files(kind: str, path: str | Path | None = None) -> tuple[Path, ...]:
    """The files that this kind of noise is read from. It fails if the kind is unknown or they are missing."""
    check_choices("noise", [kind], NOISES)
    if kind == "white":
        return ()
    folder = locate("nstdb") if path is None else Path(path)
    (stem,) = find_records(folder, rf"{kind}\.hea", f"the Noise Stress Test Database's {kind}.hea")
    return files_of(stem, "hea", "dat")


@lru_cache(maxsize=3)
def _recorded(stem: Path, fs: float) -> FloatArray:
    from scipy.signal import resample_poly

    record = read_signals(stem)
    return np.asarray(resample_poly(record.signal, round(fs), round(record.fs), padtype="line"))


def _excerpts(source: FloatArray, rng: Generator, count: int, leads: int) -> FloatArray:
    """One excerpt a lead, far from the others'. At the source's end it turns back, which makes no step."""
    last = len(source) - 1
    starts = (2 * last * (rng.random() + rng.permutation(leads) / (2 * leads))).astype(int)
    excerpts = [
        source[np.abs((start + np.arange(count)) % (2 * last) - last), lead % source.shape[1]]
        for lead, start in enumerate(starts)
    ]
    return np.column_stack(excerpts)
