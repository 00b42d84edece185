"""Running a test on the run page, from a replayed file."""

import numpy as np
from playwright.sync_api import expect

RR_MS = np.random.default_rng(3).normal(600, 8, 2000).round()
# A coordinator's second press comes later than the second click of a double click.
DELIBERATE_MS = 750


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def shown(page, name):
    return page.locator(f"[data-text={name}]")


def start_replay(page, url):
    page.goto(f"{url}/run")
    page.get_by_text("Replay a file", exact=True).click()
    file = {"name": "ride.txt", "mimeType": "text/plain", "buffer": "\n".join(map(str, RR_MS)).encode()}
    page.get_by_test_id("stFileUploaderDropzoneInput").set_input_files(file)
    page.get_by_role("button", name="Connect").click()
    page.get_by_role("button", name="Start the test").dblclick()


def skip_to(page, stage):
    page.wait_for_timeout(DELIBERATE_MS)
    button(page, "Skip").dblclick(delay=60)
    expect(shown(page, "stage")).to_have_text(stage)
