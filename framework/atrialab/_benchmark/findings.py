"""All that a run has found, whether it has just ended or is read from its folder."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from atrialab._benchmark.excerpt import Excerpt
from atrialab._benchmark.scoring.comparisons import compare
from atrialab._benchmark.scoring.measures import Figures
from atrialab._benchmark.scoring.tables import summarise

TABLES = ("summary", "records", "rhythms", "comparisons", "confusion")
CONFUSION_COLUMNS = ("dataset", "condition", "method", "unit", "true", "found", "count", "trained_on")


class Example(NamedTuple):
    """One of a method's worst records of a data set. `kind` is "detection" or "separation"."""

    method: str
    dataset: str
    kind: str
    record: str
    excerpt: Excerpt


@dataclass(repr=False, eq=False)
class Findings:
    """`examples` has the worst first. It is None for a folder of the first release, which kept none."""

    manifest: dict[str, Any]
    records: pd.DataFrame
    confusion: pd.DataFrame
    examples: list[Example] | None

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.records, self.settings["seed"], (), self.figures)

    @cached_property
    def rhythms(self) -> pd.DataFrame:
        return summarise(self.records, self.settings["seed"], ["rhythm"], self.figures)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        return compare(self.records, self.settings["seed"], self.figures)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.manifest["settings"])

    @property
    def figures(self) -> Figures:
        return dict(self.manifest["figures"])

    @property
    def methods(self) -> list[str]:
        return list(self.manifest["pipelines"])

    @property
    def failures(self) -> int:
        return int(self.summary[["failed", "unreadable"]].to_numpy().sum())

    @cached_property
    def plain_conditions(self) -> list[str]:
        """Those with no added noise and the run's first mark: one for each set of leads."""
        return list(self.records.drop_duplicates("leads")["condition"])
