import pickle

import numpy as np
import pandas as pd
import pytest

from atrialab import Detection, InputError, MethodError, Record, Separation


def test_a_record_keeps_its_own_frozen_copy():
    samples = np.ones((10, 2))
    record = Record(samples, 5)
    samples[0] = 9
    assert record.signal.max() == 1
    assert (record.duration, record.leads) == (2, ("ch1", "ch2"))
    for frozen in (record, pickle.loads(pickle.dumps(record)), record.select(["ch2"])):
        with pytest.raises(ValueError, match="read-only"):
            frozen.signal[0] = 0
    with pytest.raises(AttributeError):
        record.fs = 1


def test_vectors_tables_and_masked_arrays_become_records():
    assert Record([1, 2, 3], 1).signal.shape == (3, 1)
    assert Record(pd.DataFrame({"I": [1, 2], "II": [3, 4]}), 1).leads == ("I", "II")
    masked = np.ma.masked_equal([1, 0, np.inf], 0)
    assert np.isnan(Record(masked, 1).signal[:, 0]).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 500), "not empty"),
        ((np.ones((4, 3, 2)), 500), "samples × leads"),
        ((np.ones((12, 5000)), 500), "transpose"),
        ((["a", "b"], 500), "real numbers"),
        (([1j, 2j], 500), "real numbers"),
        (([1, 2], 0), "positive number of hertz"),
        (([1, 2], None), "positive number of hertz"),
        ((np.ones((9, 2)), 500, ["I"]), "2 leads .* 1 lead names"),
    ],
)
def test_a_wrong_record_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Record(*arguments)


def test_a_part_is_selected_by_any_spelling_of_its_leads():
    record = Record(np.arange(20).reshape(10, 2), 2, ["MLII", "v1"])
    part = record.select(["V1", "ii"], start=1, end=2)
    assert part.leads == ("v1", "MLII")
    assert part.signal.tolist() == [[5, 4], [7, 6]]
    with pytest.raises(InputError, match="no lead 'V2'; choose from MLII, v1"):
        record.select(["V2"])
    with pytest.raises(InputError, match="holds no sample"):
        record.select(start=7)


def test_weights_give_the_source_whatever_their_scale(record):
    small, large = (Separation.from_weights(record, [size, -size]) for size in (1e-3, 50))
    np.testing.assert_allclose(small.source, large.source, atol=1e-12)
    np.testing.assert_allclose(record.signal @ small.weights, small.source, atol=1e-12)


def test_every_constructor_scales_the_source_to_the_first_principal_component(record):
    linear = Separation.from_source(record, 7 * (record.signal @ [1, -1]), pattern=[0.5, 0.2])
    by_leads = Separation.from_atrial(record, linear.atrial)
    np.testing.assert_allclose(abs(by_leads.source), abs(linear.source - linear.source.mean()), atol=1e-12)
    assert by_leads.weights is None


def test_a_constructor_refuses_a_wrong_shape_or_a_nan(record):
    with pytest.raises(MethodError, match=r"shape \(2,\), not \(3,\)"):
        Separation.from_weights(record, [1, 2, 3])
    with pytest.raises(MethodError, match="finite"):
        Separation.from_weights(record, [1, np.nan])


def test_a_detection_is_frozen_and_reads_well():
    found = Detection([1, 1.5, 2])
    assert not found.times.flags.writeable
    assert "3 waves from 1.00 to 2.00 s, 120 bpm" in repr(found)
    assert "0 waves (fibrillation)" in repr(Detection([], details={"reason": "fibrillation"}))


def test_a_time_column_is_not_taken_for_a_lead():
    table = pd.DataFrame({"Time (s)": [0.0, 0.002], "II": [0.1, 0.2]})
    with pytest.raises(InputError, match=r"atrialab\.read"):
        Record(table, fs=500)
