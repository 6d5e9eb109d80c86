import atrialab
from atrialab.datasets import patients_for_testing
from benchmarks.tuned_classics import CLASSICS, stored, tuned_for


def test_no_test_patient_was_tuned_on():
    tuned_on = stored()["patients"].split()
    assert tuned_on and not set(tuned_on) & patients_for_testing()


def test_bench_runs_every_tuned_classic_and_tuning_helps(data, fresh_registry):
    arguments = tuned_for("dissociated")
    arguments["methods"]["stc"] = "stc"
    table = atrialab.bench({"hybrid": data / "hybrid"}, **arguments, limit=2, in_process=True)
    r = table[table["ok"] == 2].set_index("method")["r"]
    assert set(r.index) == {"stc", *(f"{name} tuned" for name in CLASSICS)}
    assert r["stc tuned"] > r["stc"] + 0.05
