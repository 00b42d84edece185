"""The display and controls of a running test, and the alarm's sound for other pages."""

import time
from functools import cache
from pathlib import Path

import streamlit as st

from dashboard.widgets import terms
from engine.capture.recorder import Recorder
from engine.charts import style
from engine.charts.fatigue_classes import CLASS_COLOURS, CLASS_SYMBOLS
from engine.study.live.display import LiveContext, live_display
from engine.study.live.presses import answer_presses

_GLYPHS = {"circle": "●", "square": "■", "diamond": "◆", "triangle-down": "▼"}
_LOOK = {
    "hr_colour": style.HR_COLOUR,
    "alpha1_colour": style.ALPHA1_COLOUR,
    "classes": {
        member: {
            "label": f"{member.label} fatigue",
            "colour": colour,
            "glyph": _GLYPHS[CLASS_SYMBOLS[member]],
        }
        for member, colour in CLASS_COLOURS.items()
    },
    "tips": {
        "alpha1": terms.ALPHA1,
        "artifacts": terms.ARTIFACT,
        "rpe": terms.RPE,
        "model": "A saved model's estimate from the beats so far. It is no reason to go on or to stop.",
    },
}


def show_console(recorder: Recorder, context: LiveContext) -> None:
    """Carry out the presses that have arrived, then draw the test as it is after them."""
    key = f"live_console_{recorder.view().session_id}"
    # A state value and not a trigger, which lasts one rerun and could be lost to a refresh.
    presses = st.session_state.get(key, {}).get("presses") or []
    answers = answer_presses(recorder, presses, now_s=time.monotonic())
    component = st.components.v2.component(
        "live_console",
        html=_source("live_console.html"),
        css=_source("live_console.css"),
        js=_source("live_sound.js", "live_charts.js", "live_controls.js", "live_console.js"),
    )
    data = live_display(recorder.view(), context) | _LOOK | {"answers": answers, "shown_s": time.monotonic()}
    component(key=key, data=data, on_presses_change=lambda: None)


def sound_alarm() -> None:
    """Once for each call, unless it was muted on the run page."""
    script = _source("live_sound.js") + "export default () => { new Sound().alarm(); };"
    st.components.v2.component("live_alarm", js=script)(key="live_alarm", data=time.monotonic(), width=1)


@cache
def _source(*names: str) -> str:
    """Scripts are joined into one module, since an inline component cannot import its neighbours."""
    return "\n".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in names)
