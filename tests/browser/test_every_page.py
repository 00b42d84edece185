"""Every page, on the demo, with the network watched."""

import socket
import subprocess
import sys

from playwright.sync_api import expect

from dashboard.navigation import VIEWS
from tests.support.browser import open_from_menu, press, served, settle, switch_view, visit
from tests.support.command import EXERTLAB
from tests.support.network import addresses_reached, traced


def test_the_watch_on_the_network_sees_a_connection(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = server.getsockname()
        caller = [sys.executable, "-c", f"import socket; socket.create_connection({address}).close()"]
        subprocess.run(traced(caller, tmp_path / "calls"), check=True, capture_output=True)
    assert addresses_reached(tmp_path / "calls") == {address}


def test_every_page_of_the_demo_draws_and_nothing_is_sent_anywhere(page, demo_path, tmp_path):
    with served(demo_path, command=traced(EXERTLAB, tmp_path / "calls")) as url:
        visit(page, url)
        expect(page.get_by_text("Simulated data: these riders are not real people")).to_be_visible()
        for view in VIEWS.values():
            open_from_menu(page, view.title)
            expect(page.get_by_test_id("stMain").get_by_role("heading").first).to_be_visible()
            assert page.get_by_test_id("stAlertContentError").all_inner_texts() == [], view.title

        open_from_menu(page, "Settings")
        page.get_by_text("Excluding recordings").click()
        page.get_by_role("spinbutton", name="Most artifacts in a recording (%)").fill("50")
        press(page, "Save settings")
        open_from_menu(page, "Quality")
        for view in ("By recording", "By stage"):
            switch_view(page, view)
        page.reload()
        settle(page)
        expect(page.get_by_text("35 of 35 recordings count")).to_be_visible()
        expect(page.get_by_text("Where in the test the artifacts fall")).to_be_visible()
    assert addresses_reached(tmp_path / "calls") == set()
