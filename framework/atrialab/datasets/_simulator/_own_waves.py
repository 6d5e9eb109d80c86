"""Measures a real record's beats, and takes its own P waves out."""

import numpy as np

from atrialab.datasets._simulator._timing import qt_interval
from atrialab.dsp import Beats, bandpass
from atrialab.errors import InputError
from atrialab.record import FloatArray, Record

_FEWEST_BEATS = 3
_AROUND_A_BEAT = 0.5
# Shares of the QRS's steepest slope.
_QUIET = 0.06
_SHORTEST_PR, _LONGEST_PR = 0.11, 0.36


class MedianBeat:
    """The median of the beats that have the most frequent shape. Its times count from a beat's own."""

    def __init__(self, record: Record, beats: Beats) -> None:
        self._record, self.times = record, beats.times[beats.groups == 0]
        reach = round(_AROUND_A_BEAT * record.fs)
        whole = self.times[
            (self.times > _AROUND_A_BEAT) & (self.times < record.duration - _AROUND_A_BEAT - 0.1)
        ]
        if len(whole) < _FEWEST_BEATS:
            raise InputError(
                f"the record has {len(whole)} whole beats of one shape, and {_FEWEST_BEATS} are needed; "
                "give a longer ECG"
            )
        steps = np.arange(-reach, reach + 1)
        self._lags = steps / record.fs
        places = np.rint(whole[:: len(whole) // 500 + 1] * record.fs).astype(int)
        pieces = record.signal[(places[:, None] + steps).clip(0, len(record.signal) - 1)]
        self._beat = np.median(pieces - np.median(pieces, axis=1, keepdims=True), axis=0)
        smooth = bandpass(self._beat, record.fs, 0.5, min(30, 0.4 * record.fs))
        self._slope = np.linalg.norm(np.gradient(smooth, axis=0), axis=1)
        self.qrs_onset, self.qrs_offset = self._qrs_limit(-1), self._qrs_limit(1)

    def _qrs_limit(self, side: int) -> float:
        """Where the slope has died down, or else where it is least."""
        near = np.flatnonzero((side * self._lags > 0.025) & (side * self._lags < 0.125))[::side]
        quiet = max(_QUIET * self._slope[np.abs(self._lags) < 0.06].max(), self._slope[near].min())
        return float(self._lags[near[(self._slope[near] <= quiet).argmax()]])

    def wave_onset(self) -> float:
        """The calmest moment between the T wave before and the P wave."""
        interval = float(np.median(np.diff(self.times)))
        longest = np.clip(interval - qt_interval(interval) + 0.03, _SHORTEST_PR + 0.08, _LONGEST_PR)
        before = self.qrs_onset - self._lags
        width = max(1, round(0.04 * self._record.fs))
        unrest = np.convolve(self._slope, np.ones(width), "same")
        candidates = np.flatnonzero((before > _SHORTEST_PR + 0.04) & (before <= longest))
        return float(self._lags[candidates[unrest[candidates].argmin()]])

    def waves(self, onset: float) -> FloatArray:
        """What the median beat has from `onset` to the QRS above a straight line, before each such beat."""
        part = (self._lags >= onset) & (self._lags <= self.qrs_onset)
        lags, wave = self._lags[part], self._beat[part]
        wave = wave - np.linspace(wave[0], wave[-1], len(wave))
        times = np.arange(len(self._record.signal)) / self._record.fs

        def before(beats: FloatArray, times: FloatArray) -> FloatArray:
            following = np.searchsorted(beats + self.qrs_onset, times).clip(max=len(beats) - 1)
            return np.column_stack([np.interp(times - beats[following], lags, lead, 0, 0) for lead in wave.T])

        # The record may end between a P wave and its beat. That beat is where the wave fits best, if it does.
        tail = times[times > max(times[-1] - _AROUND_A_BEAT, self.times[-1] + self.qrs_offset)]
        guesses = np.append(np.inf, times[-1] - np.arange(onset, 0.05, 0.004))
        step, end = max(1, round(0.02 * self._record.fs)), self._record.signal[len(times) - len(tail) :]
        rests = [end - before(np.array([guess]), tail) for guess in guesses]
        last = guesses[np.argmin([((rest[step:] - rest[:-step]) ** 2).sum() for rest in rests])]
        return before(np.sort(np.append(self.times, last)), times)
