"""`.ci/third-party` installs what is written and runs its own tests."""

import runpy
import tomllib

import pytest

import atrialab
from atrialab.testing import check


@pytest.mark.parametrize("kind", ["separator", "detector", "validator"])
def test_the_method_conforms_as_it_is_written(fresh_registry, cli, tmp_path, kind):
    status, out, _ = cli("new-plugin", tmp_path / "my-idea", "--kind", kind)
    assert status == 0
    assert "atrialab check my-idea" in out
    atrialab.load_plugin_file(tmp_path / "my-idea/my_idea.py")
    check(f"{kind}:my-idea", examples=3)


def test_a_separator_takes_at_most_15_lines(cli, tmp_path):
    cli("new-plugin", tmp_path / "short")
    assert len((tmp_path / "short/short.py").read_text().splitlines()) <= 15


@pytest.mark.parametrize(
    ("folder", "name", "module"),
    [
        ("my_idea", "my_idea", "my_idea"),
        ("Müller's idea (2)", "Muller-s-idea-2", "muller_s_idea_2"),
        ("v1.2", "v1.2", "v1_2"),
        ("2step", "2step", "atrialab_2step_plugin"),
        ("signal", "signal", "atrialab_signal_plugin"),
        ("sklearn", "sklearn", "atrialab_sklearn_plugin"),
        ("lambda", "lambda", "atrialab_lambda_plugin"),
    ],
)
def test_any_folder_gives_names_that_work(cli, tmp_path, folder, name, module):
    assert cli("new-plugin", tmp_path / folder)[0] == 0
    project = tomllib.loads((tmp_path / folder / "pyproject.toml").read_text())["project"]
    assert (project["name"], project["entry-points"]["atrialab"]) == (name, {name: module})
    assert runpy.run_path(tmp_path / folder / f"{module}.py")[module].__atrialab__.name == name


@pytest.mark.parametrize(
    ("folder", "message"),
    [("sumer", "is a separator of atrialab"), ("numpy", "would replace"), ("心房", "Latin letters")],
)
def test_a_name_that_cannot_work_is_refused(cli, tmp_path, folder, message):
    status, _, err = cli("new-plugin", tmp_path / folder)
    assert status == 2
    assert message in err
    assert not list(tmp_path.iterdir())


def test_nothing_is_overwritten(cli, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert cli("new-plugin", tmp_path)[0] == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("README.md", "mine")]


@pytest.mark.parametrize("kind", ["separator", "detector"])
def test_a_trained_method_conforms_as_it_is_written(fresh_registry, cli, tmp_path, kind):
    assert cli("new-plugin", tmp_path / "learner", "--kind", kind, "--trained")[0] == 0
    atrialab.load_plugin_file(tmp_path / "learner/learner.py")
    check(f"{kind}:learner", examples=2)
    assert "Needs: training" in cli("methods", "learner")[1]
