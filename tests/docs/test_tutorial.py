"""Follows docs/tutorial.md in an empty folder, block by block."""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

from atrialab import registry

TUTORIAL = Path(__file__).parents[2] / "docs/tutorial.md"


def install(site):
    """Lay out what pip would. `.ci/third-party` has pip install such a package, in a clean environment."""
    project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
    info = site / f"{project['name']}-{project['version']}.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: {project['name']}\n")
    ((name, module),) = project["entry-points"]["atrialab"].items()
    (info / "entry_points.txt").write_text(f"[atrialab]\n{name} = {module}\n")
    sys.path += [str(site), str(Path.cwd())]


def test_the_tutorial_does_what_it_says(fresh_registry, cli, capsys, tmp_path, monkeypatch):
    def run(program, *words):
        registry._default = None
        if program == "atrialab":
            status, out, err = cli(*words, *(["--examples", 2] if words[0] == "check" else []))
            assert status == ("BROKEN" in out), out + err
            return out
        if program == "python":
            runpy.run_path(words[0])
        elif program == "pip":
            install(tmp_path / "site")
        elif program == "cd":
            monkeypatch.chdir(words[0])
        elif program == "pytest":
            subprocess.run([sys.executable, "-m", "pytest", "-k", "recovery"], check=True)
        else:
            subprocess.run([program, *words], check=True)
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"(.*?)```(\w+)\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL)
    assert {language for _, language, _ in blocks} == {"python", "diff", "sh", "text"}
    for prose, language, code in blocks:
        if language == "sh":
            printed = "".join(run(*shlex.split(line)) for line in code.splitlines())
        elif language == "text":
            assert re.search(".*".join(map(re.escape, code.strip().split("…"))), printed, re.DOTALL), printed
        else:
            file = Path(re.findall(r"`(\w+\.py)`", prose)[-1])
            if language == "diff":
                old, new = (line[1:] for line in code.splitlines())
                code = file.read_text().replace(old, new)
            file.write_text(code)
    del sys.modules["beam"]
