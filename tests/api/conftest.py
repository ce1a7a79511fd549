from pathlib import Path

import pytest

from .. import ring


@pytest.fixture
def files(rao):
    """The ring's files, as keywords of the API."""
    arguments = rao.arguments()
    return {option.removeprefix("--"): Path(path) for option, path in zip(arguments[::2], arguments[1::2], strict=True)}


@pytest.fixture
def network():
    import pypowsybl as pp

    return pp.network.load_from_string("ring.uct", ring.network())
