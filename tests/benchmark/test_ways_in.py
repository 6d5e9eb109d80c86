"""A registered function, a file and an installed package all reach the processes that run a benchmark."""

import json
import os
import subprocess
import sys

import pytest

import atrialab
from atrialab._pipeline.shipping import pack, unpack
from atrialab.registry import Registry

CLOCK = """
import atrialab

@atrialab.detector("{name}")
def clock(record):
    return [0.25 * tick for tick in range({ticks})]
"""

SCRIPT = """
import json, atrialab, helper
from distributed import LocalCluster
from sklearn.decomposition import PCA

atrialab.load_plugin_file("../elsewhere/in_file.py")
atrialab.register(atrialab.from_sklearn(PCA(), "wrapped"))

@atrialab.register
@atrialab.detector("in-script")
def clock(record, separation):
    return [0.25 * tick for tick in range(helper.ticks())]

def waves(**where):
    methods = ["in-package", "in-file", "wrapped+in-script"]
    table = atrialab.bench("simulated(count=2, rhythms=sinus, duration=3)", methods, **where)
    return dict(zip(table.method, (table.tp + table.fp).tolist()))

with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, dashboard_address=None,
                  protocol="tcp", host="127.0.0.1") as cluster:
    print(json.dumps([waves(jobs=2), waves(scheduler=cluster.scheduler_address)]))
"""


def test_all_three_work_with_several_jobs_and_on_dask(tmp_path):
    files = {
        "site/in_package.py": CLOCK.format(name="in-package", ticks=3),
        "site/in_package-1.dist-info/METADATA": "Name: in-package\nVersion: 1\n",
        "site/in_package-1.dist-info/entry_points.txt": "[atrialab]\nmain = in_package\n",
        "elsewhere/in_file.py": "import neighbour" + CLOCK.format(name="in-file", ticks="neighbour.TICKS"),
        "elsewhere/neighbour.py": "TICKS = 4",
        "work/helper.py": "def ticks(): return 5",
        "work/script.py": SCRIPT,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path / "work", env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == 2 * [{"in-package": 6, "in-file": 8, "wrapped+in-script": 10}]


def test_a_folder_that_hides_an_installed_module_is_named(tmp_path, monkeypatch):
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden-1.dist-info").mkdir()
    (tmp_path / "hidden-1.dist-info/METADATA").write_text("Name: hidden\nVersion: 1\n")
    (tmp_path / "hidden-1.dist-info/entry_points.txt").write_text("[atrialab]\nmain = hidden\n")
    monkeypatch.syspath_prepend(tmp_path)
    registry = Registry()
    registry.load_entry_points()
    del sys.modules["hidden"]
    (problem,) = registry.problems
    assert f"of hidden failed to load: Python took the folder {tmp_path / 'hidden'} for" in problem


def test_a_worker_needs_no_file_and_takes_a_name_again_for_another_method(fresh_registry, tmp_path):
    payloads = []
    for ticks in (1, 2):
        file = tmp_path / f"version_{ticks}.py"
        file.write_text(CLOCK.format(name="clock", ticks=ticks))
        atrialab.load_plugin_file(file)
        payloads.append(pack("plan"))
        fresh_registry.forget([fresh_registry.get("detector", "clock")])
        file.unlink()
    for ticks, payload in enumerate(payloads, 1):
        assert unpack(payload) == "plan"
        assert len(fresh_registry.get("detector", "clock").function(None)) == ticks


def test_a_function_that_cannot_travel_is_refused_with_the_way_out():
    stream = (number for number in range(3))
    with pytest.raises(atrialab.PluginError, match="move it to a file"):
        pack(atrialab.detector("stuck")(lambda record: [next(stream)]).__atrialab__)
