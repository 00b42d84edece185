"""Driving the dashboard in Chromium as a user does."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from tests.support.command import EXERTLAB
from tests.support.forking import fork, forks_here, run_module

PATIENCE_MS = 60_000
OWN_PORTS = set()
_SETTLED = Path(__file__).with_name("settled.js").read_text(encoding="utf-8")
expect.set_options(timeout=PATIENCE_MS)


def find_chromium():
    # The headless shell is the same engine, without a browser window's cost.
    names = [
        os.environ.get("EXERTLAB_CHROMIUM", "chromium-headless-shell"),
        "chromium",
        "chromium-browser",
        "google-chrome",
    ]
    return next(filter(None, map(shutil.which, names)), None)


def launch_chromium(playwright):
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    # Tabs of one dashboard then compile its scripts once between them.
    shared = "--process-per-site"
    return playwright.chromium.launch(executable_path=find_chromium(), args=[*quiet, shared])


def new_context(browser, **options):
    """A laptop's window, unless the options say otherwise, in which ``settle`` waits no longer than it must."""
    laptop = {"viewport": {"width": 1366, "height": 900}, "reduced_motion": "reduce"}
    context = browser.new_context(**laptop | options)
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(_SETTLED)
    return context


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    OWN_PORTS.add(port)
    return port


@contextmanager
def served(study_path, *, command=None, arguments=(), port=None, **options):
    """The dashboard's server on loopback. Yields its URL.

    With a ``command`` such as EXERTLAB, or any option of Popen, it starts as a user's does, which is slow.
    """
    port = port or free_port()
    words = ["--port", str(port), "--no-browser", *arguments]
    if command or options or not forks_here():
        server = running(
            [*(command or EXERTLAB), "serve", "--study", str(study_path), *words], port, **options
        )
    else:
        server = _forked_server([Path(study_path).absolute(), *words], port)
    with server:
        yield f"http://127.0.0.1:{port}"


@contextmanager
def running(words, port, **options):
    """A server's process, from when it listens on this loopback port."""
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(words, stdout=log, stderr=log, **options) as server,
    ):
        try:
            _wait_for_port(port, lambda: server.poll() is None, log)
            yield
        finally:
            server.terminate()
            try:
                server.wait(20)
            except subprocess.TimeoutExpired:
                server.kill()


@contextmanager
def _forked_server(arguments, port):
    with tempfile.NamedTemporaryFile("w+") as log:
        server = fork(run_module, "dashboard", arguments, log.name, log.name)
        try:
            _wait_for_port(port, server.is_alive, log)
            yield
        finally:
            server.terminate()
            server.join(20)
            server.kill()


def settle(page):
    """Wait until every rerun asked for has been drawn, and fail if the page shows a traceback."""
    if not page.evaluate("'settled' in window"):
        # Not from new_context, so a rerun may have been asked for unseen.
        page.evaluate(_SETTLED)
        page.wait_for_timeout(500)
    assert page.evaluate("patienceMs => settled(patienceMs)", PATIENCE_MS) == []


def visit(page, url):
    page.goto(url)
    expect(page.get_by_test_id("stMain").get_by_role("heading").first).to_be_visible()
    settle(page)


def open_from_menu(page, title):
    entry = page.get_by_test_id("stPageLink-NavLink").filter(has=page.get_by_text(title, exact=True))
    menu = page.locator(".st-key-menu")
    expect(menu.locator(entry)).to_be_attached()
    folded = menu.locator("details:not([open])").filter(has=entry)
    if folded.count():
        folded.locator("summary").click()
    menu.locator(entry).click()
    settle(page)


def press(page, name):
    page.get_by_test_id("stMain").get_by_role("button", name=name).first.click()
    settle(page)


def choose(page, label, option):
    """Pick from a drop-down list."""
    box = (
        page.get_by_test_id("stSelectbox")
        .filter(has=page.get_by_text(label, exact=True))
        .first.get_by_role("combobox")
    )
    box.scroll_into_view_if_needed()
    # A list that opens while the page is still scrolling closes again.
    settle(page)
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option).first.click()
    settle(page)


def upload(page, files):
    """Give the page's first uploader these files, a mapping of name to text or bytes."""
    chosen = [
        {
            "name": name,
            "mimeType": "text/plain",
            "buffer": content.encode() if isinstance(content, str) else content,
        }
        for name, content in files.items()
    ]
    page.get_by_test_id("stFileUploaderDropzoneInput").first.set_input_files(chosen)
    settle(page)


def switch_view(page, name):
    """Open one of the views that ``pick_view`` offers."""
    page.get_by_test_id("stButtonGroup").get_by_text(name, exact=True).first.click()
    settle(page)


def click_point(page, point):
    """Plotly listens on a layer above its points, and needs a hover before the click."""
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y, steps=3)
    page.wait_for_timeout(300)
    page.mouse.click(x, y)
    settle(page)


def _wait_for_port(port, is_alive, log):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while is_alive() and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.03)
    log.seek(0)
    raise AssertionError(f"The server did not start:\n{log.read()}")
