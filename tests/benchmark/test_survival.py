import os
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import atrialab
from tests.benchmark.toy_runs import entry

MOODY = """
    import ctypes, os, re, sys, time
    import numpy as np
    import atrialab

    def backtrack_for_ever():
        re.match("(a+)+$", 99 * "a" + "!")

    def die_with_a_child():
        if os.fork() == 0:
            time.sleep(600)
        os._exit(3)

    def load_slowly():
        import _slow_library
        print("noise on standard output")
        return [1.0]

    MOODS = [
        lambda: 1 / 0,
        lambda: sys.exit(0),
        lambda: [np.nan],
        backtrack_for_ever,
        lambda: ctypes.string_at(0),
        die_with_a_child,
        load_slowly,
    ]

    @atrialab.detector("moody", raw=True)
    def moody(record):
        return MOODS[record.signal[:, 0].argmax()]()

    @atrialab.detector("steady")
    def steady(record):
        return [1.0]

    @atrialab.dataset("moods")
    def moods():
        from tests.benchmark.toy_runs import entry
        return [entry(str(n), [n / 100], times=[1]) for n in range(len(MOODS))]
"""


def test_a_bad_method_fails_on_that_record_only(cli, write, tmp_path):
    write("_slow_library.py", "import time; time.sleep(1.5)")
    words = ["--plugin", write("moody.py", MOODY), "-m", "moody", "-m", "steady", "--timeout", 1, "--jobs", 2]
    status, out, err = cli("bench", "moods", *words, "--out", tmp_path)
    table = pd.read_csv(tmp_path / "records.csv", keep_default_na=False, na_values={"seconds": ""}).set_index(
        "method"
    )
    moody = table.loc["moody"]
    assert status == 1
    assert table.loc["steady"].tp.tolist() == 7 * [1]
    assert (moody.status.tolist(), moody.fn.tolist()) == (6 * ["failed"] + ["ok"], 6 * [1] + [0])
    reasons = [
        "ZeroDivisionError",
        "SystemExit",
        "NaN",
        "longer than 1 s",
        "Segmentation fault",
        "exit status 3",
    ]
    for expected, reason in zip(reasons, moody.reason, strict=False):
        assert expected in reason
        assert expected in err
    assert "1 / 0" in moody.traceback.iloc[0]
    assert "backtrack_for_ever" in moody.traceback.iloc[3]
    assert "string_at" in moody.traceback.iloc[4]
    assert moody.seconds.iloc[6] < 1
    assert "noise" not in out


def test_an_unreadable_record_is_reported_and_the_run_goes_on():
    good = entry("good", times=[1])
    records = [
        replace(good, name="raises", load=Path("nowhere").read_text),
        replace(good, name="kills", load=os.abort),
    ]
    with pytest.warns(atrialab.AtrialabWarning, match="cannot read toy (raises|kills)"):
        (row,) = atrialab.bench(
            {"toy": [*records, good]}, atrialab.detector("one")(lambda record: [1])
        ).itertuples()
    assert (row.records, row.unreadable, row.tp, row.fn) == (3, 2, 1, 0)
