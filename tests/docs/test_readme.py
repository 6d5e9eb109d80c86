import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text("utf-8")


def test_the_readmes_commands_and_programs_run(cli, empty_folder, fresh_registry, tmp_path):
    ran = []
    for language, text in re.findall(r"```(\w+)\n(.*?)```", README, re.S):
        if "@atrialab" in text:
            Path("before_qrs.py").write_text(text)
        elif language == "python":
            exec(text, {})
        for line in re.findall(r"^atrialab (.*)", text, re.M):
            status, _, error = cli(*shlex.split(line, comments=True))
            assert status == 0, error
            ran.append(line.split()[0])
    assert set(ran) == {"simulate", "analyze", "check", "bench"}
    assert "before-qrs" in Path("results/report.html").read_text("utf-8")


def test_each_headline_row_is_a_row_of_the_leaderboard():
    def figures(page):
        rows = [re.findall(r"\| ([\d.]+)(?= [|†])", line) for line in page.splitlines()]
        return [row for row in rows if row]

    board = figures((ROOT / "docs/leaderboard.md").read_text("utf-8"))
    assert len(figures(README)) > 4
    for own, *peer in figures(README):
        assert any(row[0] == own and set(peer) <= set(row[1:]) for row in board), own
