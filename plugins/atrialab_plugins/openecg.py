"""OpenECG's wave segmentation (Lee, github.com/vitaldb/openecg), as a peer."""

import os
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

import atrialab
from atrialab import Detection, FloatArray, PluginError, Record
from atrialab.dsp import resample

# Its network takes this rate, and gives a P wave's samples this label.
_RATE, _P_WAVE = 500, 1
# It labels windows of 10 s, and trusts neither end of one.
_WINDOW, _MARGIN = 10 * _RATE, 2 * _RATE
# The QT Database took these patients from the MIT-BIH Arrhythmia Database.
_MITDB_IN_QTDB = (100, 102, 103, 104, 114, 116, 117, 123, 213, 221, 223, 230, 231, 232, 233)


@atrialab.detector(
    "openecg",
    raw=True,
    min_duration=2.0,
    blockwise=True,
    properties=("gain",),
    trained_on=("ludb-*", "qtdb-*", *(f"mitdb-{number}" for number in _MITDB_IN_QTDB)),
)
def openecg(record: Record, lead: str = "II") -> Detection:
    """OpenECG's network, trained on LUDB and QTDB: labels each sample of one lead. Needs the extra `peers`.

    It runs `encode_stream` with the bundled ONNX model on the unfiltered lead. Each run of samples labelled
    P is a wave, and its middle is the wave's time.

    Args:
        lead: The lead to use. A record that lacks it gives its first.
    """
    signal = resample(record.signal[:, record.find_lead(lead) or 0], record.fs, _RATE)
    # It ranks the samples in single precision, where the ties, and with them some labels, depend on the gain.
    is_wave = _labels(signal / (np.abs(signal).max() or 1.0)) == _P_WAVE
    edges = np.flatnonzero(np.diff(is_wave, prepend=False, append=False)) / _RATE
    bounds = edges.clip(max=record.duration).reshape(-1, 2)
    return Detection(bounds.mean(axis=1), bounds[:, 0], bounds[:, 1])


def _labels(signal: FloatArray) -> NDArray[np.uint8]:
    model = _model()
    from openecg import encode_stream

    def encode(part: FloatArray) -> NDArray[np.uint8]:
        return encode_stream(part, fs=_RATE, model=model).frame

    # Version 0.11 shifts its last window in time unless the windows fit exactly, so that one is joined here.
    spare = max(len(signal) - _WINDOW, 0) % (_WINDOW - 2 * _MARGIN)
    if not spare:
        return encode(signal)
    return np.append(encode(signal[:-spare])[:-_MARGIN], encode(signal[-_WINDOW:])[-_MARGIN - spare :])


@cache
def _model() -> Any:
    # ONNX Runtime reports its use to its maker unless told not to.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        import onnxruntime
        from openecg import load_codec_onnx
    except ModuleNotFoundError:
        raise PluginError('openecg needs OpenECG; install it with pip install ".[peers]"') from None

    onnxruntime.disable_telemetry_events()
    model, options = load_codec_onnx(), onnxruntime.SessionOptions()
    # Methods are timed on one thread, and OpenECG has no setting for that.
    options.intra_op_num_threads = 1
    model._sess = onnxruntime.InferenceSession(model.path, options, ["CPUExecutionProvider"])
    return model
