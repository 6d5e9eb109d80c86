import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import atrialab
from atrialab import InputError
from atrialab._benchmark.store.fingerprint import Fingerprint, environment
from atrialab._benchmark.store.store import Store
from atrialab._pipeline.resolve import parse_pipeline
from tests.benchmark.toy_runs import entry, spikes

PLUGIN = """
    from pathlib import Path
    import atrialab
    HERE = Path(__file__).parent
    {top}

    @atrialab.detector("{name}", raw=True)
    def detect(record, scale: float = 1.0):
        with open(HERE / "calls.txt", "a") as log:
            print("{name}", file=log)
        {body}
"""
PLUGINS = {
    "plain": ("", "return [1.0]"),
    "edited": ("", "return [1.0]"),
    "helped": ("", "import _bench_helper; return [_bench_helper.TIME]"),
    "weighted": ("TIME = float((HERE / 'weights.txt').read_text())", "return [TIME]"),
    "refusing": ("", "raise atrialab.NotApplicable('never')"),
    "failing": ("", "raise ValueError"),
}


@pytest.mark.filterwarnings("ignore::atrialab.AtrialabWarning")
def test_only_what_has_changed_or_failed_runs_again(write, tmp_path):
    files = [
        write(f"{n}.py", PLUGIN.format(name=n, top=top, body=body)) for n, (top, body) in PLUGINS.items()
    ]
    write("_bench_helper.py", "TIME = 1.0")
    write("weights.txt", "1")

    def run(methods, **settings):
        calls = write("calls.txt", "")
        records = {"toy": [entry("a", times=[1.0])]}
        table = atrialab.bench(records, methods, plugins=files, store=tmp_path / "store", **settings)
        return sorted(calls.read_text().split()), table.set_index("method").tp

    assert run(list(PLUGINS))[0] == sorted(PLUGINS)
    assert run([*reversed(PLUGINS), "plain(scale=1)"], tolerance=0.01)[0] == ["failing"]
    files[1].write_text(files[1].read_text().replace("[1.0]", "[2.0]"))
    write("_bench_helper.py", "TIME = 2.00")
    write("weights.txt", "2")
    calls, found = run([*list(PLUGINS)[:4], "plain(scale=2)"])
    assert calls == ["edited", "helped", "plain", "weighted"]
    assert found.tolist() == [1, 0, 0, 0, 1]


def test_the_key_covers_the_signal_and_preprocessing_but_not_the_annotations(tmp_path):
    def run(*records, **settings):
        return atrialab.bench({"toy": list(records)}, spikes, store=tmp_path, table="records", **settings)

    first = entry("a", [1], times=[1])
    run(first, entry("damaged", [4], times=[4]))
    (damaged,) = (file for file in tmp_path.glob("*/*.json") if "[4.0]" in file.read_text())
    damaged.write_text('{"status":')
    table = run(
        entry("a", [2], times=[1]), entry("renamed", [1], times=[3]), entry("damaged", [4], times=[4])
    )
    assert (table.stored.tolist(), table.tp.tolist()) == ([False, True, False], [0, 0, 1])
    assert not run(first, preprocess={"mains": 50}).stored[0]


def test_a_scripts_function_is_known_by_what_it_reaches():
    script = """
import atrialab, numpy as np
UNUSED, WEIGHTS = 1, np.array([2.0])
class Model:
    def __init__(self): self.gain = 3
    def __call__(self): return 4 * self.gain
MODEL = Model()
def helper(): return WEIGHTS * 5 * MODEL()
@atrialab.detector("mine")
def mine(record, level=6): return helper() + 7
"""

    def digest(text):
        namespace = {"__name__": "__main__"}
        exec(text, namespace)
        return Fingerprint.of_stages(parse_pipeline(namespace["mine"]).stages).digest

    assert digest("\n\n" + script.replace("1", "9")) == digest(script)
    assert len({digest(script.replace(digit, "9")) for digit in "1234567"}) == 7


def test_a_package_is_known_by_the_modules_and_data_that_its_method_reaches(write, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    write("shelf/__init__.py", "")
    write("shelf/_core/__init__.py", "from . import maths")
    write(
        "shelf/method.py",
        "import atrialab\n@atrialab.detector('x')\ndef x(record):\n from ._core import maths",
    )
    changing = ["other.py", "_core/maths.py", "_core/data/weights.bin"]
    for name in changing:
        write(f"shelf/{name}", "0")
    from shelf.method import x

    digests = [Fingerprint.of_stages(parse_pipeline(x).stages).digest]
    for name in changing:
        write(f"shelf/{name}", "10")
        digests.append(Fingerprint.of_stages(parse_pipeline(x).stages).digest)
    assert [digests.index(digest) for digest in digests] == [0, 0, 2, 3]


def test_a_wrapped_estimator_is_known_by_its_settings():
    from sklearn.decomposition import PCA
    from sklearn.pipeline import make_pipeline

    wrapped = [atrialab.from_sklearn(make_pipeline(PCA(count)), "x") for count in (2, 2, 3)]
    first, same, other = (Fingerprint.of_stages(parse_pipeline(method).stages).digest for method in wrapped)
    assert first == same != other


def test_the_environment_names_the_numerical_libraries():
    assert environment()["numpy"] == np.__version__
    assert {"host", "python", "scipy", "scikit-learn"} < set(environment())


def test_version_1_opens_and_a_newer_store_is_refused(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("store-v1"), tmp_path / "store")
    result = Store.open(folder).get("00sample")
    assert (result.status, result.waves["times"], result.figures) == ("ok", [0.5, 1.3], {"spectral.Fp": 1.25})
    assert (result.sketch, result.rhythms) == ({"II": [0, 41, -3]}, None)
    assert json.loads((folder / "store.json").read_text())["version"] == 2
    (folder / "store.json").write_text(json.dumps({"format": "atrialab-store", "version": 3}))
    with pytest.raises(InputError, match=r"version 3.*upgrade"):
        Store.open(folder)
