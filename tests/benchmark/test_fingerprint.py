"""A result is used again when nothing that it depends on has changed, and only then."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

import atrialab
from atrialab._benchmark.store import bytecode
from atrialab._benchmark.store.files import code_digest, file_digest
from atrialab._benchmark.store.fingerprint import Fingerprint
from atrialab._pipeline.resolve import parse_pipeline
from tests.benchmark.toy_runs import entry

SCRIPT = """
import collections, dataclasses, enum, functools, math, re, types
import atrialab, numpy as np, pandas as pd
from scipy import sparse

def having(thing, **attributes):
    vars(thing).update(attributes)
    return thing

@dataclasses.dataclass
class Scaled:
    factor: float

class Text(str):
    pass

first, second = lambda: 1, lambda: 2
VALUE = {}

@atrialab.detector("mine")
def mine(record):
    return VALUE
"""


def fingerprint(value, before=""):
    namespace = {"__name__": "__main__"}
    exec(before + SCRIPT.format(value), namespace)
    return Fingerprint.of_stages(parse_pipeline(namespace["mine"]).stages)


@pytest.mark.parametrize(
    "value",
    [
        "re.compile('V@')",
        "re.compile('V', 8 * @)",
        "re.compile('V@').match",
        "pd.Series([1.0], index=['V@'])",
        "pd.DataFrame({'V@': [1.0]})",
        "pd.Categorical(['a'], categories=['a', '@'])",
        "np.ma.array([1, 2], mask=[@ == 1, False])",
        "np.array([(@, 1.0)], dtype=np.dtype('i1, f8', align=True))",
        "sparse.csr_array([[0, @]])",
        "np.random.default_rng(@)",
        "collections.defaultdict(lambda: @)",
        "collections.namedtuple('Pair', ['a@'])(1)",
        "enum.Enum('Level', {'LOW': @}).LOW",
        "having(Text('a'), level=@)",
        "having(lambda: 0, level=@)",
        "having(types.ModuleType('settings'), level=@)",
        "functools.update_wrapper(Scaled(@), first)",
        "functools.cache(lambda: @)",
        "[first, second, [first, second][@ - 1]]",
        "[np.sin, math.sin][@ - 1]",
        "lambda: dict(a@=1)",
    ],
)
def test_a_change_in_any_kind_of_value_is_noticed(value):
    one, other = (fingerprint(value.replace("@", digit)) for digit in "12")
    assert not one.opaque
    assert fingerprint(value.replace("@", "1"), before="\n\n").digest == one.digest != other.digest


def test_a_class_inside_a_function_may_move():
    """From Python 3.13 its line is among its constants. ATRIALAB_NEWEST_PYTHON may name a bare one."""
    script = """
import runpy, sys
tools = runpy.run_path(sys.argv[1])
def steps(text):
    parts = tools["nested"](compile(text, "", "exec"))
    return [[s for s in tools["behaviour"](part)[1] if not hasattr(s[1], "co_code")] for part in parts]
text = "def f():\\n class A:\\n  size = 2\\n"
assert steps(text) == steps("\\n" + text) != steps(text.replace("2", "3"))
"""
    python = os.environ.get("ATRIALAB_NEWEST_PYTHON", sys.executable)
    subprocess.run([python, "-c", script, bytecode.__file__], check=True)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a library is known by all its bytes")
def test_a_library_that_is_built_again_elsewhere_is_the_same(write):
    def built(folder, number):
        source = write(f"{folder}/core.c", f"int answer(void) {{ return {number}; }}")
        compiler = sysconfig.get_config_var("CC").split()
        subprocess.run([*compiler, "-g", "-shared", "-o", "core.so", "core.c"], cwd=source.parent, check=True)
        return source.with_suffix(".so")

    first, again, other = built("here", 1), built("somewhere-else", 1), built("other", 2)
    assert file_digest(first) != file_digest(again)
    assert code_digest(first) == code_digest(again) != code_digest(other)


PLUGIN = """
    import os, pathlib, threading
    import atrialab
    HERE = pathlib.Path(__file__).parent

    def method(name, find):
        return atrialab.detector(name, raw=True)(lambda record: find())

    plain = method("plain", lambda: [1.0])
    LOCK = threading.Lock()

    @atrialab.detector("locked", raw=True)
    def locked(record, lock=LOCK):
        return [1.0]
"""
READERS = {
    "variable": "[float(os.environ.get('TOY_TIME', os.environ.setdefault('TOY_OWN', '1')))]",
    "listing": "[float(name) for name in os.listdir(HERE / 'times')]",
    "beside": "[float((HERE / 'time.txt').read_text())]",
}


def test_what_a_method_reads_counts_and_what_cannot_be_compared_is_not_stored(write, tmp_path, monkeypatch):
    head = PLUGIN.partition("    def method")[0]
    for name, body in READERS.items():
        write(f"a/{name}.py", f"{head}    f = atrialab.detector('{name}', raw=True)(lambda record: {body})")
    write("a/plain.py", PLUGIN), write("a/times/1", ""), write("a/time.txt", "1")

    def run(folder):
        monkeypatch.setattr("atrialab.registry._default", None)
        settings = {"plugins": list(folder.glob("*.py")), "store": tmp_path / "store", "table": "records"}
        with pytest.warns(
            atrialab.AtrialabWarning, match="of locked are not stored, since it reaches a lock"
        ):
            table = atrialab.bench(
                {"toy": [entry("a", times=[1])]}, ["plain", "locked", *READERS], **settings
            )
        return table.stored.tolist(), table.tp.tolist()

    assert run(tmp_path / "a") == (5 * [False], 5 * [1])
    write("a/plain.py", PLUGIN.replace("    def method", "\n    def method"))
    assert run(tmp_path / "a") == ([True, False, True, True, True], 5 * [1])
    monkeypatch.setenv("TOY_TIME", "2")
    (tmp_path / "a/times/1").rename(tmp_path / "a/times/2")
    shutil.copytree(tmp_path / "a", tmp_path / "copy")
    write("copy/time.txt", "2")
    assert run(tmp_path / "copy") == ([True, *4 * [False]], [1, 1, 0, 0, 0])


UNSEEN = {
    "starts another program": "subprocess.run([sys.executable, '-S', '-c', ''])",
    "opens a database": "sqlite3.connect(':memory:').close()",
    "imports helper.py by a computed name": "importlib.import_module('help' + 'er'.lower())",
}


def test_a_method_that_reaches_beyond_its_files_is_not_stored(write, tmp_path, monkeypatch):
    head = "import importlib, sqlite3, subprocess, sys, atrialab\n"
    bodies = [*UNSEEN.values(), "import named"]
    for number, body in enumerate(bodies):
        write(
            f"m{number}.py", f"{head}@atrialab.detector('m{number}')\ndef f(record):\n {body}\n return [1.0]"
        )
    write("helper.py", ""), write("named.py", "")
    monkeypatch.syspath_prepend(tmp_path)
    settings = {"plugins": list(tmp_path.glob("m?.py")), "store": tmp_path / "store"}
    with pytest.warns(atrialab.AtrialabWarning) as warned:
        table = atrialab.bench({"toy": [entry("a", times=[1])]}, ["m0", "m1", "m2", "m3"], **settings)
    assert [str(it.message).split(", ")[1] for it in warned] == [f"since it {cause}" for cause in UNSEEN]
    assert table.tp.tolist() == [1, 1, 1, 1]
    assert len(list((tmp_path / "store").glob("*/*.json"))) == 1


def test_a_method_that_is_called_by_name_counts(write, tmp_path, monkeypatch):
    plugin = "import atrialab\nf = atrialab.detector('{}', raw=True)(lambda record: {})"
    outer = write("outer.py", plugin.format("outer", "atrialab.detect(record, 'inner').times"))

    def run(time):
        monkeypatch.setattr("atrialab.registry._default", None)
        plugins = [outer, write("inner.py", plugin.format("inner", [time]))]
        table = atrialab.bench(
            {"toy": [entry("a", times=[1])]}, "outer", plugins=plugins, store=tmp_path / "store"
        )
        return table.stored[0], table.tp[0]

    assert [run(1), run(1), run(2)] == [(0, 1), (1, 1), (0, 0)]
