from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import OWN_PORTS, find_chromium, launch_chromium, new_context


# Not for the whole run: while Playwright is open, no other test in this process could start an event loop.
@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        pytest.skip("Chromium is not installed; install it or set EXERTLAB_CHROMIUM")
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def page(browser):
    """A laptop's window. The test fails if any of its tabs reaches for anything but the tests' own loopback ports."""
    context = new_context(browser)
    requested = []
    context.on("request", lambda request: requested.append(urlsplit(request.url)))
    context.on("page", lambda tab: tab.on("websocket", lambda socket: requested.append(urlsplit(socket.url))))
    yield context.new_page()
    context.close()
    reached = {url.netloc for url in requested if url.scheme.startswith(("http", "ws"))}
    assert reached <= {f"127.0.0.1:{port}" for port in OWN_PORTS}
