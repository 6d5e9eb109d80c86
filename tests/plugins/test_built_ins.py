from atrialab._declare import METHOD_KINDS
from atrialab.registry import default_registry
from atrialab.testing import conformance

BUILT_INS = [
    method.function
    for method, origin in default_registry().origins.items()
    if origin == "atrialab" and method.kind in METHOD_KINDS
]

test_built_in = conformance(*BUILT_INS, examples=4)
