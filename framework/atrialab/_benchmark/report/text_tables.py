"""The leaderboards in Markdown and in LaTeX."""

import re
from collections.abc import Iterable, Sequence

from atrialab._benchmark.report.boards import Board
from atrialab._benchmark.report.columns import PAPER
from atrialab.io._write_text import printable

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "[": "{[}",
        "*": "{*}",
        "±": r"$\pm$",
        "−": "$-$",
        "–": "--",
        "†": r"$\dagger$",
        "↓": r"$\downarrow$",
        "↑": r"$\uparrow$",
        "×": r"$\times$",
    }
)


def markdown_table(lines: Sequence[Sequence[str]], left: int) -> str:
    """The first line holds the headings. The first `left` columns are text, and the others numbers."""
    rule = ["---" if place < left else "---:" for place in range(len(lines[0]))]
    headings, *body = ([_markdown(cell) for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in (headings, rule, *body))


def as_markdown(boards: Iterable[Board]) -> str:
    return "\n".join(
        f"**{_markdown(board.title)}**, {_markdown(_caption(board))}\n\n"
        + markdown_table(board.cells(PAPER), 2)
        for board in boards
    )


def as_latex(boards: Iterable[Board]) -> str:
    parts = ["% Needs \\usepackage{booktabs}.\n"]
    for board in boards:
        cells = board.cells(PAPER)
        headings, *body = (" & ".join(map(_latex, line)) + r" \\" for line in cells)
        lines = [
            r"\begin{table*}",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{_latex(f'{board.title}, {_caption(board)}')}}}",
            rf"\begin{{tabular}}{{rl{'r' * (len(cells[0]) - 2)}}}",
            *(r"\toprule", headings, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", r"\end{table*}"),
        ]
        parts.append("\n".join(lines) + "\n")
    return "\n".join(parts)


def _caption(board: Board) -> str:
    scored = [column for column in board.columns(PAPER) if column.score]
    units = ["Rates are in percent."] if any(column.scale == 100 for column in scored) else []
    bounds = ["Intervals are 95 %, from a bootstrap over patients."] if scored else []
    return " ".join([f"{board.size}.", *units, *bounds, *board.notes])


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", printable(text)).replace("&", "&amp;").replace("<", "&lt;")


def _latex(text: str) -> str:
    return printable(text).translate(_LATEX)
