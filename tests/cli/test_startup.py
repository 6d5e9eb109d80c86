import subprocess
import sys

import pytest

HEAVY = {
    "dask",
    "h5py",
    "hypothesis",
    "matplotlib",
    "neurokit2",
    "pandas",
    "pywt",
    "rich",
    "scipy",
    "sklearn",
    "wfdb",
}


@pytest.mark.parametrize(
    ("word", "unwanted"), [("--help", HEAVY | {"numpy"}), ("methods", HEAVY | {"typer"})]
)
def test_listing_imports_nothing_heavy(word, unwanted):
    script = f"import sys, atrialab.cli; atrialab.cli.main([{word!r}]); print(*sys.modules, file=sys.stderr)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "methods" in run.stdout
    assert not unwanted & set(run.stderr.split())
