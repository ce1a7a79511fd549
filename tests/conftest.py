import json
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from rao_loopflow_plugin.cli import main

from . import ring

SUFFIXES = {"network": "uct", "crac": "json", "parameters": "json"}


class Result(dict):
    def cnec(self, name, side=1):
        (found,) = (cnec for cnec in self["cnecs"] if (cnec["id"], cnec["side"]) == (name, side))
        return found

    def split(self, name, stage="initial", side=1):
        """Flow, commercial flow and loop flow."""
        return tuple(self.cnec(name, side)[stage][part] for part in ("flow", "commercial_flow", "loop_flow"))

    def scores(self, stage="final"):
        return {name: self[stage][name] for name in ("min_margin", "loop_flow_cost")}

    def warns(self, *words):
        return any(all(word in warning for word in words) for warning in self["warnings"])


class Command:
    """Runs `rao-loopflow` on the ring of ring.py, with any of its files replaced, added or (None) left out."""

    def __init__(self, folder, capfd):
        self.folder, self.capfd = folder, capfd
        self.output = folder / "result.json"

    def arguments(self, **files):
        arguments = []
        for name, content in (ring.files() | files).items():
            if isinstance(content, dict | str | bytes):
                data = json.dumps(content, indent=1) if isinstance(content, dict) else content
                content = self.folder / f"{name}.{SUFFIXES.get(name, 'xml')}"
                content.write_bytes(data.encode() if isinstance(data, str) else data)
            if content is not None:
                arguments += [f"--{name.replace('_', '-')}", str(content)]
        return arguments

    def call(self, *arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        self.out, self.err = self.capfd.readouterr()
        return status

    def run(self, command, *options, **files):
        status = self.call(command, "--output", self.output, *self.arguments(**files), *options)
        assert (status, self.err) == (0, ""), self.err
        return Result(json.loads(self.output.read_text("utf-8"), parse_constant=pytest.fail))

    def compute(self, *options, **files):
        return self.run("compute", *options, **files)

    def optimise(self, *options, **files):
        return self.run("optimise", *options, **files)

    def refuses(self, *options, status=2, **files):
        """The error message."""
        self.output.unlink(missing_ok=True)
        assert self.call("optimise", "--output", self.output, *self.arguments(**files), *options) == status
        assert "Traceback" not in self.err
        assert not self.out
        assert not self.output.exists()
        return self.err


@pytest.fixture
def rao(tmp_path, capfd):
    return Command(tmp_path, capfd)


@pytest.fixture(params=["CONTINUOUS", "APPROXIMATED_INTEGERS"])
def taps(request):
    """Parameters for each model of the taps."""
    return {"pst_optimization_approximation": request.param}


@pytest.fixture(scope="module")
def browser(skip_unless_ci):
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not (executable := os.environ.get("CHROMIUM", found)):
        skip_unless_ci("needs Chromium on the PATH, or its path in $CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def visit(browser):
    """Opens a file in a browser that is offline. The page may load nothing else, and log nothing."""
    context = browser.new_context(offline=True)
    page, loaded, errors = context.new_page(), [], []
    page.on("request", lambda request: request.is_navigation_request() or loaded.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))

    def open_file(path):
        page.goto(path.resolve().as_uri())
        return page

    yield open_file
    context.close()
    assert (loaded, errors) == ([], [])
