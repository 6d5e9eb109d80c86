"""Records what a release offers and writes, in a folder named after its version.

Run it once for each release, with that release installed: python tests/released/record_release.py
Nothing in such a folder is edited afterwards.
"""

import contextlib
import io
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from surface import surface

import atrialab
from atrialab.analysis._saved_marks import save_marks
from atrialab.cli import main
from atrialab.datasets import Case, Truth, save_case, simulate

HERE = Path(__file__).parent
# Manifests hold absolute paths. This one exists nowhere, as after a move to another computer.
ELSEWHERE = "/home/user/study"
LEADS = ["I", "II", "V1"]
# The tests run these again, and expect every file, key and column that they gave.
COMMANDS = [
    "analyze cases/complete-block_0.hea --marks marks.json --figure none --out marked",
    "analyze cases/flutter_0.hea cases/sinus_0.hea --figure none --out analyses",
    "bench hybrid=cases -m auto -m combiner+threshold -m stc+spectral -m mine --plugin plugin.py "
    "--validator residue --out results",
]


def write_cases():
    for rhythm in ("complete-block", "flutter", "sinus"):
        whole = simulate(rhythm, seed=0, duration=6, fs=125)
        columns = [whole.record.find_lead(lead) for lead in LEADS]
        truth = Truth(**vars(whole.truth) | {"atrial": whole.truth.atrial[:, columns]})
        save_case(Case(whole.record.select(LEADS), truth), "cases", rhythm, name=f"{rhythm}_0")


def write_marks():
    save_marks(
        Path("marks.json"), "complete-block_0", simulate("complete-block", duration=6, fs=125).marks[:1]
    )


def printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        if main(command.split()):
            raise SystemExit(f"failed: atrialab {command}")
    return out.getvalue()


def record():
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for script in ("plugin.py", "program.py"):
            shutil.copy(HERE / "0.1.0" / script, ".")
        lines = (f" {json.dumps(name)}: {json.dumps(facts)}" for name, facts in surface().items())
        Path("surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        Path("listing.json").write_text(json.dumps(json.loads(printed("methods --json"))[0], indent=1) + "\n")
        Path("commands.txt").write_text("\n".join(COMMANDS) + "\n")
        write_cases()
        write_marks()
        Path("program.json").write_bytes(subprocess.check_output([sys.executable, "program.py"]))
        for command in COMMANDS:
            printed(command)
        Path("results/report.html").unlink()
        for file in Path().rglob("*.json"):
            file.write_text(file.read_text().replace(scratch, ELSEWHERE))
        shutil.copytree(".", HERE / atrialab.__version__, ignore=shutil.ignore_patterns("__pycache__"))


if __name__ == "__main__":
    record()
