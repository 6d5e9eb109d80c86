from itertools import product

import pytest

import atrialab
from atrialab._plugins.declare import METHOD_KINDS
from atrialab.registry import default_registry
from atrialab.testing import Scene, conformance

BUILT_INS = [
    method
    for method, origin in default_registry().origins.items()
    if origin == "atrialab" and method.kind in METHOD_KINDS
]

# Another project's code is slow, and only its wrapper is ours.
PEERS = [method for method in BUILT_INS if method.name.startswith(("neurokit", "openecg"))]

test_built_in = conformance(*(method.function for method in BUILT_INS if method not in PEERS), examples=3)
test_peer = conformance(*(method.function for method in PEERS), examples=1)


@pytest.mark.parametrize("separator", [method.name for method in BUILT_INS if method.kind == "separator"])
def test_any_separator_combines_with_any_source_based_detector_and_any_validator(separator):
    case = Scene(leads=8, fs=250.0, planted=True).case
    takes_marks = "marks" in default_registry().get("separator", separator).inputs
    separation = atrialab.separate(case.record, separator, marks=case.marks if takes_marks else None)
    detectors = [
        method for method in BUILT_INS if method.kind == "detector" and "separation" in method.inputs
    ]
    validators = [method for method in BUILT_INS if method.kind == "validator"]
    assert detectors and validators
    for detector, validator in product(detectors, validators):
        detection = atrialab.detect(case.record, detector.name, separation=separation)
        assert detection.method == f"{separator}+{detector.name}"
        assert atrialab.validate(case.record, validator.name, detection=detection)
