"""What the five experiments share: their options, their data and their output."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import atrialab
from atrialab.datasets import Case, add_atrial, entries


class Workspace:
    """Where an experiment writes its figures and tables, and how many records it uses."""

    def __init__(self, out: Path, quick: bool) -> None:
        self.out, self.quick = out, quick

    def some(self, items: Sequence, quick: int) -> Sequence:
        """All of them, or in a quick run the first few."""
        return items[:quick] if self.quick else items

    def figure(self, name: str, figure: Figure) -> None:
        figure.savefig(self.out / f"{name}.png", dpi=50 if self.quick else 120)

    def table(self, name: str, title: str, table: pd.DataFrame, digits: str = ".2f") -> None:
        table.to_csv(self.out / f"{name}.csv")
        print(title, table.to_string(float_format=lambda number: format(number, digits)), "", sep="\n")


def main(experiment: Callable[[Workspace], None], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("out/papers"), help="the folder for the results")
    parser.add_argument("--quick", action="store_true", help="use only a few records")
    options = parser.parse_args()
    try:
        options.out.mkdir(parents=True, exist_ok=True)
        experiment(Workspace(options.out, options.quick))
    except (atrialab.AtrialabError, OSError) as error:
        parser.exit(2, f"error: {error}\n")
    print(f"figures and tables are in {options.out}", file=sys.stderr)


def ludb(number: int) -> Case:
    for entry in entries("ludb", unannotated=True):
        if entry.name == str(number):
            return entry.load()
    raise atrialab.InputError(f"LUDB record {number} is missing; run `atrialab fetch ludb`")


def dissociated(workspace: Workspace) -> list[Case]:
    """Real beats with known P waves that ignore them."""
    try:
        ready = [entry for entry in entries("hybrid") if entry.rhythm == "dissociated"]
    except atrialab.InputError:
        ready = []
    if ready:
        return [entry.load() for entry in workspace.some(ready, 2)]
    print("found no dissociated hybrids, so they are made from LUDB", file=sys.stderr)
    hosts = workspace.some([entry for entry in entries("ludb") if entry.rhythm == "sinus"][:20], 2)
    return [add_atrial(host.load().record, "complete-block", seed=seed) for seed, host in enumerate(hosts)]
