"""Scores on patients that the network was not trained on."""

import pytest

import atrialab


@pytest.fixture(scope="module")
def scores(data):
    folders = {name: data / name.partition("-")[0] for name in ("mitdb", "rdb", "cinc2017", "ludb-control")}
    weights = {"cinc2017.sinus": 4, "cinc2017.other": 2}
    table = atrialab.bench(folders, ["detector:auto"], split="test", weights=weights, table="records")
    assert not table["trained_on"].any() and table["status"].eq("ok").all()
    return lambda dataset, where="status == 'ok'": table[table["dataset"] == dataset].query(where)


def test_premature_and_blocked_waves_are_found(scores):
    premature = scores("mitdb", "record in ('118', '209', '213')")
    assert (premature["premature_tp"] / premature["premature_waves"]).mean() >= 0.8
    assert scores("mitdb", "record == '118'")["blocked_tp"].item() >= 5


def test_an_early_beat_alone_is_no_wave(scores):
    early = scores("ludb-control", "rhythm == 'early-beat'")
    assert early["empty_cycles_false"].sum() <= 0.2 * early["empty_cycles"].sum()


def test_a_sinus_cycle_has_one_wave(scores):
    total = scores("mitdb")[["sinus_cycles", "sinus_cycles_none", "sinus_cycles_several"]].sum()
    assert total["sinus_cycles_none"] <= 0.008 * total["sinus_cycles"]
    assert total["sinus_cycles_several"] <= 0.003 * total["sinus_cycles"]


@pytest.mark.parametrize(
    ("dataset", "label", "least"),
    [
        ("mitdb", "fibrillation", 0.96),
        ("cinc2017", "fibrillation", 0.82),
        ("cinc2017", "unreadable", 0.5),
        ("rdb", "flutter", 0.65),
    ],
)
def test_rhythms_are_told_apart(scores, dataset, label, least):
    tp, fp, fn = (scores(dataset)[f"{label}_{count}"].sum() for count in ("tp", "fp", "fn"))
    assert 2 * tp / (2 * tp + fp + fn) >= least
