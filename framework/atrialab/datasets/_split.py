"""The split by patient that the project's own figures use."""

from importlib.resources import files


def patients_for_testing() -> frozenset[str]:
    """The test patients, as in `Entry.patient`. No built-in method was trained or tuned on them."""
    return frozenset(files("atrialab.datasets").joinpath("test_patients.txt").read_text("utf-8").split())
