"""However the work is spread or interrupted, and however a plugin is given, the scores are the same."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pandas as pd
import pytest

import atrialab
from atrialab.registry import load_plugin_file
from tests.benchmark.toy_runs import SIMULATED, scores

# While the file "hold" exists, the fourth call and those after it wait.
PLUGIN = """
    import os, pathlib, time
    import atrialab

    @atrialab.detector("{name}")
    def tallest(record):
        folder = pathlib.Path({folder!r})
        with open(folder / "calls", "a") as log:
            print(os.getppid(), os.environ.get("OPENBLAS_NUM_THREADS"), file=log)
        if os.path.getsize(folder / "calls") > 3 * len(f"{{os.getppid()}} 1 ") + 2:
            while (folder / "hold").exists():
                time.sleep(0.02)
        return [record.signal[:, {lead}].argmin() / record.fs]
"""
METHODS = ["in-file", "installed", "in-script", "sumer"]


@pytest.fixture
def three_ways(write, tmp_path, monkeypatch):
    """Makes a plugin file, an installed package and a function of this program known. Returns the file."""
    write("site/benched.py", "import atrialab\nf = atrialab.detector('installed')(lambda record: [1.0, 2.0])")
    write("site/benched-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: benched\nVersion: 1\n")
    write("site/benched-1.dist-info/entry_points.txt", "[atrialab]\nbenched = benched\n")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    file = write("plugin.py", PLUGIN.format(name="in-file", folder=str(tmp_path), lead=1))
    load_plugin_file(file)
    time_of_wave = 1.5
    atrialab.register(atrialab.detector("in-script")(lambda record: [time_of_wave]))
    return file


def run(**settings):
    return atrialab.bench(SIMULATED, METHODS, table="records", **settings)


def calls(folder):
    """The parent process and the BLAS threads of each call so far."""
    log = folder / "calls"
    return [line.split() for line in log.read_text().splitlines()] if log.exists() else []


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def started(*words, **options):
    with subprocess.Popen([sys.executable, "-m", *map(str, words)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_same_scores(table):
    pd.testing.assert_frame_equal(scores(table), scores(run(in_process=True)), rtol=1e-9)
    assert table.tp.sum() > 0


@pytest.mark.parametrize("jobs", [1, 2])
def test_local_jobs(three_ways, tmp_path, jobs):
    table = run(jobs=jobs)
    assert [threads for _, threads in calls(tmp_path)] == 8 * ["1"]
    assert_same_scores(table)


def test_a_killed_run_resumes(three_ways, tmp_path):
    (tmp_path / "hold").touch()
    command = ["bench", SIMULATED, "-m", "in-file", "--plugin", three_ways, "--out", tmp_path / "out"]
    with started("atrialab", *command):
        wait_until(lambda: len(calls(tmp_path)) == 4)
    (tmp_path / "hold").unlink()
    table = run(out=tmp_path / "out")
    assert len(calls(tmp_path)) == 4 + 5
    assert_same_scores(table)


def test_two_runs_share_a_store_and_a_third_calls_no_method(three_ways, tmp_path):
    with ThreadPoolExecutor(2) as threads:
        tables = list(threads.map(lambda _: run(store=tmp_path / "store", progress=False), range(2)))
    before = calls(tmp_path)
    tables.append(run(store=tmp_path / "store"))
    assert calls(tmp_path) == before
    assert tables[2].stored.all()
    assert scores(tables[0]).equals(scores(tables[1]))
    assert_same_scores(tables[2])


def test_a_dask_cluster_that_loses_a_worker(three_ways, tmp_path):
    distributed = pytest.importorskip("distributed")
    # The workers cannot read the plugin's file: its text must come with the run.
    three_ways.unlink()
    (tmp_path / "hold").touch()
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        address = cluster.scheduler_address
        worker = [
            "dask",
            "worker",
            address,
            "--host=127.0.0.1",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
        ]
        worker += ["--dashboard-address=127.0.0.1:0", "--local-directory", tmp_path]
        with ThreadPoolExecutor(1) as thread, started(*worker) as lost, started(*worker) as kept:
            try:
                cluster.wait_for_workers(2, timeout=120)
                running = thread.submit(run, scheduler=address, store=tmp_path / "store", progress=False)
                wait_until(lambda: running.done() or len(calls(tmp_path)) >= 5)
                assert {int(parent) for parent, _ in calls(tmp_path)} == {lost.pid, kept.pid}
                lost.kill()
                lost.wait()
            finally:
                (tmp_path / "hold").unlink()
            table = running.result(120)
    assert_same_scores(table)
