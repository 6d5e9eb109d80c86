import re
from pathlib import Path

import pytest

PAGES = sorted((Path(__file__).parents[2] / "docs/methods").glob("*.md"))
EXAMPLES = {
    page.stem: code
    for page in PAGES
    for code in re.findall("```python\n(.*?)```", page.read_text("utf-8"), re.S)
}


@pytest.mark.parametrize("page", EXAMPLES)
def test_the_example_on_a_page_runs(page, capsys):
    exec(EXAMPLES[page], {})
    assert re.search(r"\d", capsys.readouterr().out)
