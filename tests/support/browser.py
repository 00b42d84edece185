"""Driving the dashboard in Chromium as a user does."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.support.command import EXERTLAB

PATIENCE_MS = 60_000
OWN_PORTS = set()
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
    return playwright.chromium.launch(executable_path=find_chromium(), args=quiet)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    OWN_PORTS.add(port)
    return port


@contextmanager
def served(study_path, *, command=EXERTLAB, arguments=(), port=None, **options):
    """The real ``exertlab serve`` on loopback. Yields its URL."""
    port = port or free_port()
    words = [*command, "serve", "--study", str(study_path), "--port", str(port), "--no-browser", *arguments]
    with running(words, port, **options):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def running(words, port, **options):
    """A server's process, from when it listens on this loopback port."""
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(words, stdout=log, stderr=log, **options) as server,
    ):
        try:
            _wait_for_port(port, server, log)
            yield
        finally:
            server.terminate()
            try:
                server.wait(20)
            except subprocess.TimeoutExpired:
                server.kill()


def settle(page):
    """Wait until the page has finished drawing, and fail if it shows a traceback."""
    app = page.get_by_test_id("stApp")
    # A click starts its rerun a moment later, and one rerun can ask for another.
    for _ in range(2):
        page.wait_for_timeout(250)
        expect(app).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)
    assert page.get_by_test_id("stException").all_inner_texts() == []


def visit(page, url):
    page.goto(url)
    expect(page.get_by_test_id("stMain").get_by_role("heading").first).to_be_visible()
    settle(page)


def open_from_menu(page, title):
    page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).click()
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
    page.wait_for_timeout(100)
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


def _wait_for_port(port, server, log):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    log.seek(0)
    raise AssertionError(f"The server did not start:\n{log.read()}")
