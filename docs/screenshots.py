"""Makes the pictures in docs/images from the demo: python -m docs.screenshots"""

import os
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.support.browser import launch_chromium, served, visit
from tests.support.command import exertlab

IMAGES = Path(__file__).with_name("images")
# Each picture's address, and the height of the window in pixels.
PAGES = {
    "visit": ("visit", 650),
    "run": ("run?participant=SIM-03", 680),
    "participants": ("participants", 800),
    "worklist": ("worklist", 800),
    "recovery": ("recovery?participant=SIM-03", 1100),
    "quality": ("quality", 1100),
    "session": ("session?participant=SIM-03", 1300),
    "thresholds": ("thresholds?participant=SIM-03", 1100),
    "export": ("export", 800),
}


def main() -> None:
    # The pictures show who is working, which should not be whoever made them.
    os.environ["LOGNAME"] = "Demo"
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        study_path = Path(folder) / "demo.duckdb"
        exertlab("demo", "--build-only", "--study", study_path)
        with served(study_path) as url:
            page = launch_chromium(playwright).new_page()
            for name, (address, height) in PAGES.items():
                page.set_viewport_size({"width": 1366, "height": height})
                visit(page, f"{url}/{address}")
                page.wait_for_timeout(1000)
                page.screenshot(path=IMAGES / f"{name}.png")


if __name__ == "__main__":
    main()
