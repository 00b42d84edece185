"""Every page in Chromium, in simulated studies of 30 and of 1,000 riders, and the server's memory. Linux only."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Locator, Page, sync_playwright

from benchmarks.common import resident_mb
from benchmarks.simulated_studies import LARGE, MOST_MEMORY_MB, SMALL, argument_parser, simulated_study
from dashboard.navigation import VIEWS
from tests.support.browser import launch_chromium, served, visit
from tests.support.command import EXERTLAB

LONGEST_S, MOST_RATIO = 1.5, 2
# While a user reads the first page, the server and the browser load their libraries.
_READING_MS = 6000
_BY_ADDRESS = ("import", "worklist", "session", "quality")
_CHARTS_DRAWN = """[...document.querySelectorAll('[data-testid=stPlotlyChart]')]
    .every(one => !one.checkVisibility() || one.querySelector('.main-svg'))"""

# Timed in the page, frame by frame, from the click to the first frame of a finished page that then stays finished.
# The wait that shows it stays so is not counted.
_CLICK_AND_TIME = """(target) => new Promise((resolve, reject) => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const app = document.querySelector('[data-testid=stApp]');
    const idle = () => app.dataset.testScriptState === 'notRunning';
    let ran = false, since = null;
    const watcher = new MutationObserver(() => { ran = true; since = null; });
    watcher.observe(app, {attributeFilter: ['data-test-script-state']});
    // A very quick run can end before the page has shown that it began.
    watcher.observe(document.querySelector('[data-testid=stMain]'), {childList: true, subtree: true});
    const finished = () => ran && idle()
        && !all('[data-testid=stSkeleton], [data-testid=stMain] [data-stale=true]').length
        && all('[data-testid=stPlotlyChart]').every(one => !one.checkVisibility() || one.querySelector('.main-svg'))
        && all('[data-testid=stDataFrame]').every(one => !one.checkVisibility() || one.querySelector('canvas'));
    const started = performance.now();
    const look = () => {
        const now = performance.now();
        since = finished() ? since ?? now : null;
        if (since !== null && now - since > 150) { watcher.disconnect(); resolve((since - started) / 1000); }
        else if (now - started > 60000) reject(new Error('The page was not drawn within a minute.'));
        else requestAnimationFrame(look);
    };
    target.click();
    requestAnimationFrame(look);
})"""


@dataclass(frozen=True)
class Timings:
    """For each page or view, the seconds of its first opening and of its second."""

    seconds: dict[str, list[float]]
    by_address_s: dict[str, float]
    peak_mb: float


def time_study(path: Path, pages: list[str], *, views: bool) -> Timings:
    seconds: dict[str, list[float]] = {}
    others = set(_descendants(os.getpid()))
    with served(path, command=EXERTLAB) as url:
        servers, peaks_mb = set(_descendants(os.getpid())) - others, {}
        with sync_playwright() as playwright, launch_chromium(playwright) as browser:
            tab = browser.new_page(viewport={"width": 1366, "height": 900})
            # A page that reads no results, so that it warms up none of those that are timed.
            visit(tab, f"{url}/{'users' if pages[0] != 'users' else 'settings'}")
            tab.wait_for_timeout(_READING_MS)
            for _ in range(2):
                for name, taken_s in _open_each(tab, pages, views=views):
                    seconds.setdefault(name, []).append(taken_s)
                    print(f"{path.name}, {name}: {taken_s:.2f} s", file=sys.stderr, flush=True)
                    for process in servers.union(*map(_descendants, servers)):
                        # A worker may end at any moment.
                        with suppress(OSError, KeyError):
                            peaks_mb[process] = resident_mb(process, peak=True)
            by_address_s = {name: _load(tab, f"{url}/{name}") for name in _BY_ADDRESS}
    return Timings(seconds, by_address_s, sum(peaks_mb.values()))


def _load(tab: Page, address: str) -> float:
    """As from a bookmark or a reload, when the browser must start Streamlit and Plotly again."""
    started_s = time.perf_counter()
    visit(tab, address)
    tab.wait_for_function(_CHARTS_DRAWN)
    return time.perf_counter() - started_s


def _open_each(tab: Page, pages: list[str], *, views: bool) -> Iterator[tuple[str, float]]:
    for path in pages:
        title = VIEWS[path].title
        yield title, _click(tab, _menu_link(tab, title))
        buttons = (
            tab.get_by_test_id("stMain")
            .get_by_role("radiogroup", name="View", exact=True)
            .first.locator("button")
        )
        names = buttons.all_inner_texts() if views else []
        for place in range(1, len(names)):
            yield f"{title}: {names[place]}", _click(tab, buttons.nth(place))
        if len(names) > 1:
            _click(tab, buttons.first)


def _menu_link(tab: Page, title: str) -> Locator:
    """With its group unfolded beforehand, which is not timed."""
    link = tab.locator(".st-key-menu a").filter(has=tab.get_by_text(title, exact=True))
    if not link.is_visible():
        link.locator("xpath=ancestor::details/summary").click()
        link.wait_for()
    return link


def _click(tab: Page, target: Locator) -> float:
    taken_s: float = target.evaluate(_CLICK_AND_TIME)
    if errors := tab.get_by_test_id("stException").all_inner_texts():
        sys.exit(f"{tab.url} failed: {errors[0]}")
    return taken_s


def _descendants(process: int) -> list[int]:
    children = []
    for status in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):
            if f"\nPPid:\t{process}\n" in status.read_text():
                children.append(int(status.parent.name))
    return [*children, *(further for child in children for further in _descendants(child))]


def report(small: Timings, large: Timings) -> list[str]:
    """Prints the table, and returns what missed."""
    print(
        f"| Page | First at {SMALL} (s) | at {LARGE:,} (s) | Ratio | Again at {SMALL} (s) | at {LARGE:,} (s) | Ratio |"
    )
    print("|---" * 7 + "|")
    misses = []
    for name, large_s in large.seconds.items():
        cells = []
        for opening, few_s, many_s in zip(("first", "again"), small.seconds[name], large_s, strict=True):
            cells += [f"{few_s:.2f}", f"{many_s:.2f}", f"{many_s / few_s:.1f}"]
            if many_s > min(LONGEST_S, MOST_RATIO * few_s):
                misses.append(f"{name} ({opening})")
        print(f"| {name} | {' | '.join(cells)} |")
    print("\nLoaded by address, which has no limit here:")
    for name, many_s in large.by_address_s.items():
        print(f"/{name}: {small.by_address_s[name]:.2f} s, and {many_s:.2f} s")
    print(
        f"\nPeak memory of the server and its workers: {small.peak_mb:,.0f} MB, and {large.peak_mb:,.0f} MB."
    )
    return misses + (["memory"] if large.peak_mb > MOST_MEMORY_MB else [])


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument(
        "pages", nargs="*", help="addresses such as quality or effort; all of them by default"
    )
    parser.add_argument("--views", action="store_true", help="also time each view that a page offers")
    options = parser.parse_args()
    if unknown := set(options.pages) - set(VIEWS):
        parser.error(f"There is no page {', '.join(sorted(unknown))}. The pages are: {', '.join(VIEWS)}.")
    with simulated_study(SMALL, options.keep) as small, simulated_study(LARGE, options.keep) as large:
        timings = [
            time_study(path, options.pages or list(VIEWS), views=options.views) for path in (small, large)
        ]
    if misses := report(*timings):
        sys.exit(f"Over {LONGEST_S} s, {MOST_RATIO} times or {MOST_MEMORY_MB:,} MB: {', '.join(misses)}.")


if __name__ == "__main__":
    main()
