import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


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
