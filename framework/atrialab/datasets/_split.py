"""The split by patient that the project's own figures use."""

from importlib.resources import files


def patients_for_testing() -> frozenset[str]:
    """The test patients, as in `Entry.patient`. They are kept out of the training of `auto`."""
    return frozenset(files("atrialab.datasets").joinpath("test_patients.txt").read_text("utf-8").split())
