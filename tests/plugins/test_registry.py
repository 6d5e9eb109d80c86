import json
import sys

import pytest

import atrialab
from atrialab import AtrialabWarning, InputError, PluginError
from atrialab import registry as registry_module
from atrialab._plugins.declare import KINDS
from atrialab.registry import default_registry, load_plugin_file

CLOCK = """
@atrialab.detector("{name}")
def clock(record):
    "Tick once."
    return [{time}]
"""


@pytest.fixture
def install(tmp_path, monkeypatch, plugin_file):
    """Lay out a package as an installer does, and have the plugins loaded anew."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry_module, "_default", None)
    modules = []

    def lay_out(package, text, target=""):
        module = package.replace("-", "_")
        modules.append(module)
        plugin_file(text, f"{module}.py")
        info = tmp_path / f"{module}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[atrialab]\nmain = {module}{target}\n")

    yield lay_out
    for module in modules:
        sys.modules.pop(module, None)


def test_the_built_in_plugins_all_load():
    assert default_registry().problems == []


@pytest.mark.parametrize("target", ["", ":clock"])
def test_an_installed_package_is_found_by_its_entry_point(install, record, target):
    install("lab-clock", CLOCK.format(name="tick", time=1), target)
    assert atrialab.detect(record, "tick").times.tolist() == [1]
    assert default_registry().origins[default_registry().get("detector", "tick")] == "lab-clock"


def test_a_package_may_register_while_it_is_imported(install):
    install("lab-clock", "@atrialab.register" + CLOCK.format(name="tick", time=1))
    assert default_registry().origins[default_registry().get("detector", "tick")] == "lab-clock"


@pytest.mark.parametrize("kind", KINDS)
def test_each_hook_adds_what_is_made_at_run_time(registry, plugin_file, kind):
    options = ", suffixes='.x'" if kind == "reader" else ""
    argument = "path" if kind in ("reader", "dataset") else "record"
    text = f"""
        @atrialab.hookimpl
        def atrialab_add_{kind}s(registry):
            for name in ("one", "two"):
                registry.add(atrialab.{kind}(name{options})(lambda {argument}: None))
        """
    load_plugin_file(plugin_file(text))
    assert [method.name for method in registry.all(kind)] == ["one", "two"]


FAULTS = {
    "import not_installed": r"ModuleNotFoundError.*lab_bad\.py, line 2\); install not_installed",
    "def broken(:": r"SyntaxError.*lab_bad\.py, line 2\); mend it",
    "1 / 0": r"ZeroDivisionError.*line 2",
    "raise SystemExit(1)": "SystemExit",
    "ATRIALAB_CONTRACT = 2": "made for plugin contract 2.*upgrade Atrialab",
    "ATRIALAB_CONTRACT = 2\natrialab.separator('x', gpu=True)": "made for plugin contract 2",
    "ATRIALAB_CONTRACT = '1'": "whole number",
    "@atrialab.hookimpl\ndef atrialab_add_seperators(registry): ...": "mean 'atrialab_add_separators'",
    "def atrialab_add_detectors(registry): ...": "decorate it with @atrialab.hookimpl",
    "@atrialab.hookimpl\ndef atrialab_add_detectors(reg): ...": r"def atrialab_add_detectors\(registry\)",
    "@atrialab.hookimpl\ndef atrialab_add_detectors(registry=None): ...": "with no default",
    "@atrialab.hookimpl\ndef atrialab_add_detectors(registry): return [len]": "call registry.add",
    "@atrialab.hookimpl\ndef atrialab_add_detectors(registry): registry.add(len)": "@atrialab.detector",
    "@atrialab.separator('x')\ndef x(signal): ...": "must be called record.*line 2",
    CLOCK.format(name="tick", time=2): "has the name of a detector of a-good; give it another name",
    "x = atrialab.separator('tick')(lambda record: 0)": "has the name of a detector of a-good",
}


@pytest.mark.parametrize(("text", "message"), FAULTS.items())
def test_a_faulty_package_is_named_with_the_fix_and_the_rest_works(install, record, text, message):
    install("a-good", CLOCK.format(name="tick", time=1))
    install("lab-bad", text)
    with pytest.warns(AtrialabWarning, match=f"of lab-bad .*{message}"):
        assert atrialab.detect(record, "tick").times.tolist() == [1]


def test_no_package_can_take_a_built_in_name(install):
    install("aaa", "x = atrialab.detector('threshold')(lambda record: [])")
    with pytest.warns(AtrialabWarning, match="'threshold' of aaa has the name of a detector of atrialab"):
        assert default_registry().origins[default_registry().get("detector", "threshold")] == "atrialab"


def test_the_listing_names_a_package_that_failed(install, cli):
    install("a-good", "print('loading')" + CLOCK.format(name="tick", time=1))
    install("lab-bad", "1 / 0")
    status, out, err = cli("methods", "--json")
    entries = json.loads(out)
    assert status == 0
    assert "warning: the plugin 'main' of lab-bad failed to load" in err
    assert {"tick": "a-good"}.items() <= {entry["name"]: entry.get("origin") for entry in entries}.items()
    assert entries[-1]["kind"] == "problem"
    listing = cli("methods")[1]
    assert "Tick once. [a-good]" in listing
    assert "Not loaded\n  - the plugin 'main' of lab-bad" in listing


def test_a_method_is_shown_with_its_parameters(toys, cli):
    out = cli("methods", "difference")[1]
    assert "Needs: 2 leads" in out
    assert "share: float = 1.0\n      How much of the second lead." in out
    (entry,) = json.loads(cli("methods", "difference", "--json")[1])
    assert [parameter["default"] for parameter in entry["parameters"]] == [1.0, [1.0, 9.0]]
    assert cli("methods", "diference")[0] == 2


def test_registering_again_replaces_only_this_programs_own(registry, plugin_file, record):
    for time in (1, 2):
        atrialab.register(atrialab.detector("mine")(lambda record, time=time: [time]))
    assert atrialab.detect(record, "mine").times.tolist() == [2]
    load_plugin_file(plugin_file(CLOCK.format(name="tick", time=1)))
    with pytest.raises(PluginError, match=r"has the name of a detector of .*mine\.py"):
        atrialab.register(atrialab.detector("tick")(lambda record: []))
    with pytest.raises(PluginError, match="is not declared"):
        atrialab.register(len)


def test_a_file_is_loaded_anew_only_when_it_changed_and_is_sound(registry, plugin_file, record):
    path = plugin_file(CLOCK.format(name="tick", time=1))
    load_plugin_file(path)
    first = registry.get("detector", "tick")
    load_plugin_file(path)
    assert registry.get("detector", "tick") is first
    load_plugin_file(plugin_file(CLOCK.format(name="tock", time=2)))
    twins = CLOCK.format(name="twin", time=3) + "other = atrialab.detector('twin')(lambda record: [])"
    with pytest.raises(PluginError, match="give it another name"):
        load_plugin_file(plugin_file(twins))
    assert [method.name for method in registry.all("detector")] == ["tock"]


def test_a_file_may_have_any_name_and_import_its_neighbours(registry, plugin_file, record):
    plugin_file("TIME = 3", "lab_constants.py")
    path = plugin_file(
        "import json, lab_constants" + CLOCK.format(name="x", time="lab_constants.TIME"), "json.py"
    )
    load_plugin_file(path)
    assert atrialab.detect(record, "x").times.tolist() == [3]
    assert sys.modules["json"] is json


def test_a_file_that_is_no_plugin_is_refused(registry, plugin_file, tmp_path):
    with pytest.raises(PluginError, match="declares no method"):
        load_plugin_file(plugin_file("def forgotten(record): ..."))
    with pytest.raises(InputError, match="is a folder"):
        load_plugin_file(tmp_path)
    (tmp_path / "latin.py").write_bytes(b"# caf\xe9")
    with pytest.raises(InputError, match="UTF-8"):
        load_plugin_file(tmp_path / "latin.py")


def test_the_plugin_option_loads_each_file(registry, plugin_file, cli):
    one, two = (plugin_file(CLOCK.format(name=name, time=1), f"{name}.py") for name in ("tick", "tock"))
    out = cli("methods", "--json", "--plugin", one, "--plugin", two)[1]
    assert [entry["name"] for entry in json.loads(out)] == ["tick", "tock"]
    status, _, err = cli("methods", "--plugin", "absent.py")
    assert (status, err) == (
        2,
        "error: the plugin absent.py does not exist; give the path of a Python file\n",
    )
