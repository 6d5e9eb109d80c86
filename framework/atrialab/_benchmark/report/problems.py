"""What went wrong or did not apply, grouped so that each cause is told once."""

import re
from dataclasses import dataclass

import pandas as pd

from atrialab._benchmark.result import NOT_APPLICABLE, OK, UNREADABLE

_NAMED = 5


@dataclass(frozen=True)
class Problem:
    """`reason` and `traceback` are those of the first of the `records`."""

    dataset: str
    method: str
    status: str
    reason: str
    traceback: str
    records: list[str]

    @property
    def is_failure(self) -> bool:
        return self.status != NOT_APPLICABLE

    @property
    def where(self) -> str:
        more = f" and {len(self.records) - _NAMED} more" if len(self.records) > _NAMED else ""
        return f"{self.dataset} {', '.join(self.records[:_NAMED])}{more}"

    def __str__(self) -> str:
        if self.status == UNREADABLE:
            return f"cannot read {self.where}: {self.reason}"
        verb = "failed on" if self.is_failure else "does not apply to"
        return f"{self.method} {verb} {self.where}: {self.reason}"


def problems_of(records: pd.DataFrame) -> list[Problem]:
    """Failures first. Reasons that differ only in their numbers are one cause."""
    rows = records[records["status"] != OK]
    methods = rows["method"].where(rows["status"] != UNREADABLE, "")
    causes = rows["reason"].map(lambda reason: re.sub(r"\d+", "", reason))
    problems = []
    for (dataset, method, status, _), group in rows.groupby(
        ["dataset", methods, "status", causes], sort=False
    ):
        first = group.iloc[0]
        names = list(group["record"].unique())
        problems.append(Problem(dataset, method, status, first["reason"], first["traceback"], names))
    return sorted(problems, key=lambda problem: not problem.is_failure)
