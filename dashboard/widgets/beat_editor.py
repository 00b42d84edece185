"""The tachogram on which a person accepts or rejects single beats."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import streamlit as st

from dashboard.widgets.messages import confirm_and_refresh, plain_errors
from dashboard.widgets.output import show_chart
from engine.charts.tachogram import tachogram_chart
from engine.charts.zoom import Zoom
from engine.signals.artifacts import BeatKind, Correction
from engine.signals.beats import Beats
from engine.study.handle import Study
from engine.study.recordings.beat_edits import edit_beat, list_edits, marked_beats, undo_edit
from engine.study.recordings.session_data import load_session
from engine.study.roles import Permission
from engine.timeline import clock_text

# A slider can show a clock only for dates, so the session starts at this midnight.
_MIDNIGHT = datetime(2000, 1, 1)
_SECOND = timedelta(seconds=1)


@dataclass
class _View:
    """Kept here and not in the browser, because Streamlit resets a chart's own zoom when its data changes."""

    subject: object
    zoom: Zoom
    chosen: int | None = None

    def zoom_to(self, zoom: Zoom) -> None:
        self.zoom = zoom

    def choose(self, raw: Beats, index: int) -> None:
        self.chosen = index
        self.zoom = self.zoom.close_to(raw.time_s[index])


def show_beat_editor(
    study: Study, session_id: int, *, window_s: tuple[float, float] | None = None, key: str
) -> None:
    """``window_s`` is the stretch shown at first. An edit draws the whole page again, with new results."""
    correction = load_session(study, session_id).correction
    if not len(correction.raw):
        st.info("This session has no beats.", icon=":material/info:")
        return
    subject = (study.path, session_id, window_s)
    if key not in st.session_state or st.session_state[key].subject != subject:
        st.session_state[key] = _View(subject, Zoom.of(correction.raw.end_s, window_s))
    # The chart's axes are fixed, so of its own tools only the download does anything.
    st.html(f"<style>.st-key-{key}_chart .modebar-btn:not(:first-child) {{display: none}}</style>")
    _editor(study, session_id, correction, key)


@st.fragment
def _editor(study: Study, session_id: int, correction: Correction, key: str) -> None:
    view: _View = st.session_state[key]
    _zoom_controls(view, correction.raw, key)

    def on_click() -> None:
        for point in st.session_state[f"{key}_chart"].selection.points[-1:]:
            view.choose(correction.raw, int(point["customdata"][0]))

    show_chart(
        tachogram_chart(correction, window_s=view.zoom.window_s, chosen=view.chosen),
        "tachogram",
        key=f"{key}_chart",
        on_select=on_click,
        selection_mode="points",
    )
    _step_controls(view, correction, key)
    if study.may(Permission.CURATE):
        with plain_errors():
            _verdict_controls(study, session_id, view, correction, key)
    else:
        _describe_beat(correction, view.chosen)


def _describe_beat(correction: Correction, chosen: int | None) -> None:
    if chosen is None:
        st.markdown("Click a beat on the chart, or step to one with **Next flagged**.")
    else:
        st.markdown(
            f"**Beat {chosen + 1}** at {clock_text(correction.raw.time_s[chosen])}, "
            f"{correction.raw.rr_ms[chosen]:.0f} ms: **{BeatKind(correction.kinds[chosen]).label}**"
        )


def _zoom_controls(view: _View, raw: Beats, key: str) -> None:
    zoom, slider_key = view.zoom, f"{key}_stretch"
    chosen_s = None if view.chosen is None else raw.time_s[view.chosen]

    def on_slide() -> None:
        view.zoom_to(zoom.showing(*((end - _MIDNIGHT) / _SECOND for end in st.session_state[slider_key])))

    st.session_state[slider_key] = tuple(_MIDNIGHT + end_s * _SECOND for end_s in zoom.window_s)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.slider(
            "Stretch shown",
            _MIDNIGHT,
            _MIDNIGHT + zoom.duration_s * _SECOND,
            step=_SECOND,
            format="mm:ss" if zoom.duration_s < 3600 else "H:mm:ss",
            key=slider_key,
            on_change=on_slide,
        )
        for label, icon, target in (
            ("Zoom in", "zoom_in", zoom.scaled(1 / 3, about_s=chosen_s)),
            ("Zoom out", "zoom_out", zoom.scaled(3)),
            ("Show all", "fit_screen", Zoom.of(zoom.duration_s)),
        ):
            st.button(
                label,
                key=f"{key}_{icon}",
                icon=f":material/{icon}:",
                disabled=target == zoom,
                on_click=view.zoom_to,
                args=(target,),
            )


def _step_controls(view: _View, correction: Correction, key: str) -> None:
    raw, marked, chosen = correction.raw, marked_beats(correction), view.chosen
    # With no beat chosen, stepping starts from the left edge of the chart.
    edge = len(raw.between(float("-inf"), view.zoom.start_s))
    before, after = (edge - 1, edge) if chosen is None else (chosen - 1, chosen + 1)
    steps = (
        ("Previous flagged", "first_page", max((index for index in marked if index <= before), default=None)),
        ("Previous beat", "chevron_left", before if before >= 0 else None),
        ("Next beat", "chevron_right", after if after < len(raw) else None),
        ("Next flagged", "last_page", min((index for index in marked if index >= after), default=None)),
    )
    with st.container(horizontal=True):
        for label, icon, index in steps:
            st.button(
                label,
                key=f"{key}_{icon}",
                icon=f":material/{icon}:",
                disabled=index is None,
                on_click=view.choose,
                args=(raw, index),
            )


def _verdict_controls(study: Study, session_id: int, view: _View, correction: Correction, key: str) -> None:
    chosen, edits = view.chosen, list_edits(study, session_id)
    kind = None if chosen is None else BeatKind(correction.kinds[chosen])
    own_edits = [edit for edit in edits if edit.beat_index == chosen]
    last = next(reversed(own_edits or edits), None)
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        accept = st.button(
            "Accept",
            key=f"{key}_accept",
            icon=":material/check:",
            disabled=kind in (None, BeatKind.ACCEPTED),
            help="It is a real beat: keep it as recorded.",
        )
        reject = st.button(
            "Reject",
            key=f"{key}_reject",
            icon=":material/close:",
            disabled=kind in (None, BeatKind.REJECTED),
            help="It is an artifact: replace it from its neighbours.",
        )
        # Keyed by the edit, so that a click cannot fall on one that someone else has made since.
        undo = st.button(
            "Undo",
            key=f"{key}_undo_{last and last.edit_id}",
            icon=":material/undo:",
            disabled=last is None,
            help="Take back the last edit of this beat or, if it has none, of this session.",
        )
        _describe_beat(correction, chosen)
    st.caption(f"Edits by hand in this session: {len(edits)}. The recorded beats are never changed.")
    if chosen is not None and (accept or reject):
        edit_beat(study, session_id, chosen, "accept" if accept else "reject")
        confirm_and_refresh(f"Beat {chosen + 1} {'accepted' if accept else 'rejected'}.")
    if undo and last:
        undo_edit(study, session_id, last)
        if last.beat_index != chosen:
            view.choose(correction.raw, last.beat_index)
        confirm_and_refresh(f"The edit of beat {last.beat_index + 1} was undone.")
