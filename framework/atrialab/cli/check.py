"""`atrialab check`: the conformance suite from the shell."""

import shlex
import sys
import tempfile
from contextlib import redirect_stdout
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from atrialab.cli._options import PluginFiles
from atrialab.errors import InputError

if TYPE_CHECKING:
    from atrialab.testing._suite import Trial, Verdict


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME...", help="Methods. Without one, all those of the --plugin files."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="PROPERTY", help="Try just this property, declared or not. May be repeated."),
    ] = None,
    suggest: Annotated[
        bool, typer.Option("--suggest", help="Also try what is not declared, and name what holds.")
    ] = False,
    examples: Annotated[int, typer.Option(min=1, metavar="N", help="Cases for each property.")] = 20,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Another seed draws other cases.")] = 0,
    case: Annotated[
        str | None, typer.Option(metavar="SCENE", help="Try just this case, as a failure printed it.")
    ] = None,
    plugin: PluginFiles = None,
) -> None:
    """Test a method's properties on simulated ECGs. Exit status 1 if one is broken."""
    if find_spec("hypothesis") is None:
        raise InputError(
            '`atrialab check` needs Hypothesis; in Atrialab\'s folder, run pip install ".[test]"'
        )
    from hypothesis.configuration import set_hypothesis_home_dir

    from atrialab.testing._properties import ALWAYS, PROPERTIES
    from atrialab.testing._scene import parse_scene
    from atrialab.testing._suite import trials_of

    scene = None if case is None else parse_scene(case)
    wanted = only or (list(PROPERTIES) if suggest else ())
    trials = [trial for name in names or _names_in_files() for trial in trials_of(name, wanted)]
    broken = 0
    # Hypothesis would leave its caches in the user's folder.
    with tempfile.TemporaryDirectory() as scratch:
        set_hypothesis_home_dir(scratch)
        for probe, group in groupby(trials, lambda trial: trial.probe):
            print(f"{probe.method.kind} {probe}")
            problems: set[str] = set()
            for trial in group:
                with redirect_stdout(sys.stderr):
                    verdict = trial.run(examples, seed, scene)
                is_owed = bool(only) or trial.name in (*ALWAYS, *probe.method.properties)
                broken += is_owed and verdict.problem is not None
                print(_report(trial, verdict, is_owed, problems, plugin or []), flush=True)
        set_hypothesis_home_dir(None)
    print(f"{broken} of {len(trials)} properties broken" if broken else "Nothing is broken.")
    if broken:
        raise typer.Exit(1)


def _names_in_files() -> list[str]:
    from atrialab._plugins.declare import METHOD_KINDS
    from atrialab.registry import default_registry

    registry = default_registry()
    files = set(map(str, registry.files))
    methods = [m for m, origin in registry.origins.items() if origin in files and m.kind in METHOD_KINDS]
    if not methods:
        raise InputError("name a method, as in `atrialab check sumer`; `atrialab methods` lists them")
    return [f"{method.kind}:{method.name}" for method in methods]


def _report(trial: "Trial", verdict: "Verdict", is_owed: bool, problems: set[str], files: list[Path]) -> str:
    """A property's lines. A problem that is among the earlier `problems` is not spelt out again."""

    def line(word: str, text: str) -> str:
        return f"  {word:7} {trial.name:15} {text}"

    if verdict.problem is None:
        return line("ok", trial.promise) if is_owed else line("holds", "not declared; add it to properties=")
    if not is_owed:
        return line("-", f"not declared; {verdict.problem}")
    if verdict.problem in problems:
        return line("BROKEN", "for the same reason as above")
    problems.add(verdict.problem)
    plugins = [word for file in files for word in ("--plugin", str(file))]
    replay = shlex.join(["atrialab", "check", trial.method_text, *plugins, "--only", trial.name])
    return "\n          ".join(
        [
            line("BROKEN", trial.promise),
            f"But {verdict.problem}.",
            f"Smallest case: {verdict.scene}",
            f'Replay: {replay} --case "{verdict.scene}"',
        ]
    )
