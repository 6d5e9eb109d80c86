"""Opens the folder of a finished run."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from atrialab._benchmark.findings import Findings
from atrialab._benchmark.folder import read_folder
from atrialab._benchmark.report.page import FIRST_PAGE, pages_of
from atrialab._benchmark.report.pairs import chosen_pair
from atrialab.io._atomic import staged_folder

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Results:
    """A finished benchmark, as `atrialab.open_results` returns it.

    Attributes:
        summary: A row for each data set, condition and method.
        rhythms: The same for each rhythm.
        records: A row for each record, condition and method.
        comparisons: A row for each pair of methods and each score, with its paired test.
        confusion: How much of each true rhythm each method called by each label.
        manifest: The settings, the versions and the checksums.
    """

    def __init__(self, folder: Path, findings: Findings, tables: dict[str, pd.DataFrame]) -> None:
        # The scores stay the published ones, and are not computed anew.
        vars(findings).update(tables)
        self._folder, self._findings = folder, findings
        self.summary, self.rhythms, self.comparisons = (
            findings.summary,
            findings.rhythms,
            findings.comparisons,
        )
        self.records, self.confusion = findings.records, findings.confusion
        self.manifest: dict[str, Any] = findings.manifest

    def plot_pair(
        self, first: str, second: str, dataset: str | None = None, score: str | None = None
    ) -> Figure:
        """Plot one method against another, with a point for each record.

        Args:
            first: The method on the vertical axis, as the tables call it.
            second: The method on the horizontal axis.
            dataset: By default, the first on which both have a score.
            score: Such as "f1", "se", "r" or "residue.uvr". By default, the first that both have.
        """
        from atrialab._benchmark.report.figures import draw

        return draw(chosen_pair(self._findings, first, second, dataset, score)[0])

    def save_report(
        self, folder: str | Path | None = None, pairs: Sequence[tuple[str, str]] = ()
    ) -> list[Path]:
        """Write report.html, summary.md and summary.tex, and each chart as PDF and SVG in `figures`.

        The charts are 89 mm wide, a journal's column, and need no colour.

        Args:
            folder: Where to write. By default, the folder of the results.
            pairs: Methods to plot against each other, besides the best one against the next ones.

        Returns:
            The files.
        """
        from atrialab._benchmark.report.figures import save_figures

        out = self._folder if folder is None else Path(folder).expanduser()
        chosen = [chart for pair in pairs for chart in chosen_pair(self._findings, *pair)]
        pages = pages_of(self._findings, chosen)
        with staged_folder(out) as stage, staged_folder(out / "figures") as figures:
            names = save_figures(self._findings, chosen, figures)
            for name, text in pages.items():
                (stage / name).write_text(text, encoding="utf-8", errors="replace")
            if self._findings.examples is None:
                self._keep_first_page(stage)
        return [*(out / name for name in pages), *(out / "figures" / name for name in names)]

    def _keep_first_page(self, stage: Path) -> None:
        """In a folder of the first release, only the page has the traces of the worst records."""
        for page in (self._folder / FIRST_PAGE, self._folder / "report.html"):
            if page.is_file():
                shutil.copyfile(page, stage / FIRST_PAGE)
                return

    def __repr__(self) -> str:
        return f"<Results of {', '.join(self._findings.methods)} on {', '.join(self.manifest['data'])}>"


def open_results(folder: str | Path) -> Results:
    """Open what `atrialab.bench` wrote, with any release. It needs neither the methods nor the data.

    Args:
        folder: The run's `out`.
    """
    place = Path(folder).expanduser().absolute()
    return Results(place, *read_folder(place))
