import pytest


@pytest.fixture(params=["CONTINUOUS", "APPROXIMATED_INTEGERS"])
def taps(request):
    """Parameters for each model of the taps."""
    return {"pst_optimization_approximation": request.param}
