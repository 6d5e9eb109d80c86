"""Runs the examples of gallery.md, and saves the figure of each as the picture below it."""

import io
import re
from pathlib import Path
from unittest.mock import patch

from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

PAGE = Path(__file__).with_name("gallery.md")
# The pictures are committed, and a palette takes half of the bytes.
DPI, COLOURS = 144, 128


def examples() -> dict[str, str]:
    """Each example's code, under its picture's path from the page."""
    found = re.findall(r"```python\n(.*?)```\s*!\[.*?\]\((.*?)\)", PAGE.read_text("utf-8"), re.DOTALL)
    return {picture: code for code, picture in found}


def draw(code: str) -> Figure:
    pyplot.switch_backend("agg")
    pyplot.close("all")
    with patch.object(pyplot, "show"):
        exec(code, {"__name__": "gallery"})
    [figure] = map(pyplot.figure, pyplot.get_fignums())
    pyplot.close(figure)
    return figure


def save(figure: Figure, picture: Path) -> None:
    figure.savefig(drawn := io.BytesIO(), dpi=DPI)
    in_palette = Image.open(drawn).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    in_palette.save(picture, optimize=True)


if __name__ == "__main__":
    for picture, code in examples().items():
        print(f"==> {picture}")
        save(draw(code), PAGE.parent / picture)
