import pytest

from atrialab import kernels


# Module scope, since Hypothesis refuses fixtures that are made anew for each test function.
@pytest.fixture(scope="module", params=kernels.instruction_sets())
def isa(request):
    """Runs the test once with each instruction set that this machine has."""
    with kernels.use_instruction_set(request.param):
        yield request.param
