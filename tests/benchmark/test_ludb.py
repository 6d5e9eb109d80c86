import pandas as pd


def test_the_papers_methods_score_on_ludb(cli, data, tmp_path):
    methods = ["-m", "sumer+threshold", "-m", "combiner+threshold"]
    status, _, _ = cli("bench", f"ludb={data / 'ludb'}", *methods, "--out", tmp_path)
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert status == 0
    assert set(summary.method) == {"sumer+threshold", "combiner+threshold"}
    assert (summary.tp + summary.fn == 691).all()
    assert summary.f1.between(0.55, 0.8).all()
    assert len(pd.read_csv(tmp_path / "records.csv")) == 2 * summary.records[0]
