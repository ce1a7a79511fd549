import json

import pytest


@pytest.fixture
def check(rao):
    """Runs `rao-loopflow check` on the ring of ring.py, with any of its files replaced."""

    def arguments(decision):
        (rao.folder / "decision.json").write_text(decision if isinstance(decision, str) else json.dumps(decision))
        return "--decision", rao.folder / "decision.json"

    def run(decision, *options, **files):
        return rao.run("check", *arguments(decision), *options, **files)

    def refuses(decision, status=2, **files):
        assert rao.call("check", *arguments(decision), *rao.arguments(**files)) == status
        assert "decision.json: " in rao.err
        return rao.err

    run.refuses = refuses
    return run
