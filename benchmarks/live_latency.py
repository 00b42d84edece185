"""How long after a beat reaches the recorder the run page shows it, with the real server and Chromium."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from dashboard import launcher
from engine.devices.replay import ReplayLink
from engine.physiology.protocols import RiderFacts, shipped_protocols
from engine.signals.beats import Beats
from engine.study.handle import Study
from engine.study.live.recording import RunPlan, connect, start_test
from tests.support.browser import launch_chromium, served
from tests.support.consent import add_consented

LIMIT_S = 1.5
WATCHED_S = 40
# About 170 bpm. Only the timing matters here, so the beats are made up.
BEATS = Beats.from_intervals(np.random.default_rng(1).normal(350, 4, 2000))
# Noted at the frame after each change, which is when it is painted.
WATCH_PAGE = """root => {
  window.seen = [];
  const saved = root.querySelector("[data-text=saved]");
  new MutationObserver(() => requestAnimationFrame(() => window.seen.push(
    [Date.now() / 1000, Number(root.dataset.timeS), Number(saved.textContent.replace(/\\D/g, ""))]
  ))).observe(root, { attributeFilter: ["data-time-s"] });
}"""


class TimedReplay(ReplayLink):
    """Leaves the time of day at which the session began, so that each beat's arrival is known."""

    def __init__(self, note_path: Path) -> None:
        super().__init__(BEATS)
        self._note_path = note_path

    def begin(self, zero_s: float, now_s: float) -> None:
        self._note_path.write_text(repr(time.time()))
        super().begin(zero_s, now_s)


def serve_while_recording(study_path: Path) -> None:
    with Study.open(study_path) as study:
        add_consented(study, "P-01")
        connect(study, [TimedReplay(study_path.with_suffix(".began"))])
        protocol = shipped_protocols()["step"]
        start_test(study, RunPlan(participant="P-01", protocol=protocol, rider=RiderFacts(sex="male")))
        launcher.main()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        study_path = Path(folder) / "study.duckdb"
        with served(study_path, command=[sys.executable, "-m", "benchmarks.live_latency"]) as url:
            page = launch_chromium(playwright).new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{url}/run")
            page.get_by_text("beats saved").wait_for(timeout=60_000)
            page.locator(".console").evaluate(WATCH_PAGE)
            page.wait_for_timeout(WATCHED_S * 1000)
            painted_s, shown_to_s, saved = np.array(page.evaluate("window.seen")).T
        painted_s -= float(study_path.with_suffix(".began").read_text())
    watched = np.flatnonzero((BEATS.time_s > painted_s[0]) & (np.arange(len(BEATS)) < saved[-1]))
    arrived_s = BEATS.time_s[watched]
    shown_s = painted_s[np.searchsorted(shown_to_s, arrived_s)] - arrived_s
    counted_s = painted_s[np.searchsorted(saved, watched + 1)] - arrived_s
    for name, delays_s in {"in the heart rate": shown_s, "counted as saved": counted_s}.items():
        print(
            f"{len(watched)} beats {name}: median {np.median(delays_s):.2f} s, worst {delays_s.max():.2f} s"
        )
    if shown_s.max() > LIMIT_S:
        sys.exit(f"A beat took over {LIMIT_S} s to reach the page.")


if __name__ == "__main__":
    if sys.argv[1:3] == ["serve", "--study"]:
        # Called back by ``served``. The launcher takes the remaining arguments.
        del sys.argv[1:3]
        serve_while_recording(Path(sys.argv[1]))
    else:
        main()
