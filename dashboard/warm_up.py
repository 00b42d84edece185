"""Loads, while the server is idle, what a page would otherwise load when it is first opened."""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from streamlit import runtime

_POLL_S = 0.05
_PAGE_THREAD = "ScriptRunner.scriptThread"
_FIRST_PAGE = ("dashboard.handover", "dashboard.widgets.study_banner", "dashboard.views.overview")
# In parts, since a page waits for the part in hand. Not scikit-learn: only training needs it.
_LIBRARIES = (
    "special",
    "linalg",
    "sparse",
    "spatial",
    "optimize",
    "interpolate",
    "ndimage",
    "stats",
    "signal",
)
_loading = threading.Lock()


def start_warm_up() -> None:
    threading.Thread(target=_warm_up, name="warm-up", daemon=True).start()


def wait_for_warm_up_step() -> None:
    """Two threads that import one package at once can each see it half made."""
    with _loading:
        return


def _warm_up() -> None:
    for step in _steps():
        while not _run_if_idle(step):
            time.sleep(_POLL_S)
    # Modules live as long as the server, so the collector need not walk through them again and again.
    gc.freeze()


def _run_if_idle(step: Callable[[], object]) -> bool:
    with _loading:
        if not runtime.exists() or any(thread.name == _PAGE_THREAD for thread in threading.enumerate()):
            return False
        if _recording():
            return False
        step()
        return True


def _recording() -> bool:
    from dashboard.context import server_study
    from engine.study.live.recording import is_recording

    return is_recording(server_study())


def _steps() -> Iterator[Callable[[], object]]:
    yield from (partial(import_module, name) for name in _FIRST_PAGE)
    yield _draw_a_chart
    for view in import_module("dashboard.navigation").VIEWS.values():
        yield partial(import_module, f"dashboard.views.{view.module}")
    yield from (partial(import_module, f"scipy.{name}") for name in _LIBRARIES)
    yield gc.collect


def _draw_a_chart() -> None:
    """Plotly loads each kind of trace, and its themes, on first use."""
    import plotly.graph_objects as go

    figure = go.Figure()
    figure.add_traces([go.Scatter(x=[0], y=[0]), go.Bar(), go.Box(), go.Heatmap()])
    figure.add_hline(0, annotation_text="-").to_json()
