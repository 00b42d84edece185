"""The strip of ECG on which a person adds, moves or removes R peaks."""

from dataclasses import dataclass

import streamlit as st

from dashboard.widgets.messages import confirm_and_refresh, plain_errors
from dashboard.widgets.output import show_chart
from engine.charts.ecg import overview_chart, peaks_chart, signal_chart
from engine.study.handle import Study
from engine.study.recordings.ecg_review import NUDGE_S, EcgReview, shown_lead
from engine.study.recordings.peak_edits import add_peak, move_peak, remove_peak, undo_peak_edit
from engine.study.recordings.peaks import LeadChoice
from engine.timeline import clock_text

_KEY = "peak_editor"


@dataclass
class _View:
    subject: object
    centre_s: float
    chosen_s: float | None = None
    clicked_s: float | None = None
    moving: bool = False

    def go_to(self, centre_s: float, chosen_s: float | None = None) -> None:
        self.centre_s, self.chosen_s, self.moving = centre_s, chosen_s, False

    def toggle_moving(self) -> None:
        self.moving = not self.moving


def show_peak_editor(study: Study, session_id: int, review: EcgReview, *, other_lead: LeadChoice) -> None:
    """``other_lead`` is drawn too, unless it is the one that the peaks were found in."""
    subject = (study.path, session_id)
    if _KEY not in st.session_state or st.session_state[_KEY].subject != subject:
        st.session_state[_KEY] = _View(subject, review.span_s[0])
    # The charts' axes are fixed, so of their own tools only the download does anything.
    st.html("<style>[class*=st-key-ecg_] .modebar-btn:not(:first-child) {display: none}</style>")
    _editor(study, session_id, review, other_lead)


@st.fragment
def _editor(study: Study, session_id: int, review: EcgReview, other_lead: LeadChoice) -> None:
    view: _View = st.session_state[_KEY]
    view.centre_s = review.centre_s(view.centre_s)
    view.chosen_s = None if view.chosen_s is None else review.peak_at(view.chosen_s)
    window_s, peaks = review.window_s(view.centre_s), review.peaks

    def on_overview_click() -> None:
        for point in st.session_state["ecg_overview"].selection.points[-1:]:
            view.go_to(point["x"], point["x"])

    def on_signal_click() -> None:
        for point in st.session_state["ecg_signal"].selection.points[-1:]:
            view.clicked_s = point["x"]

    overview, steps, signal = st.container(), st.container(horizontal=True), st.container()
    with st.container(), plain_errors():
        _follow_click(study, session_id, review, view)
    with plain_errors():
        _edit_controls(study, session_id, review, view)
    if len(peaks.beats):
        with overview:
            figure = overview_chart(review.correction, span_s=review.span_s, window_s=window_s)
            show_chart(figure, "ecg_overview", on_select=on_overview_click, selection_mode="points")
    with steps:
        _step_controls(review, view)
    with signal:
        figure = peaks_chart(
            shown_lead(study, session_id, peaks.search.lead, window_s),
            window_s,
            peaks_s=peaks.time_s,
            correction=review.correction,
            suspicious_s=review.suspicious_s,
            by_hand_s=peaks.placed_by_hand_s,
            chosen_s=view.chosen_s,
        )
        show_chart(figure, "ecg_signal", on_select=on_signal_click, selection_mode="points")
    st.caption(
        "Click the upper chart to go there. The numbers between peaks are intervals in ms. The signal is "
        "filtered for display, and the recorded samples are never changed."
    )
    if other_lead != peaks.search.lead:
        lead = shown_lead(study, session_id, other_lead, window_s)
        show_chart(signal_chart(lead, window_s, height=240), "ecg_other_lead")


def _follow_click(study: Study, session_id: int, review: EcgReview, view: _View) -> None:
    clicked_s, view.clicked_s = view.clicked_s, None
    if clicked_s is None:
        return
    moving, view.moving = view.moving, False
    if moving and view.chosen_s is not None:
        view.chosen_s = move_peak(study, session_id, view.chosen_s, clicked_s)
        confirm_and_refresh(f"Peak moved to {clock_text(view.chosen_s)}.")
    view.chosen_s = review.peak_at(clicked_s)
    if view.chosen_s is None:
        view.chosen_s = add_peak(study, session_id, clicked_s)
        confirm_and_refresh(f"Peak added at {clock_text(view.chosen_s)}.")


def _step_controls(review: EcgReview, view: _View) -> None:
    # With no peak chosen, stepping starts from the left edge of the chart.
    from_s = review.window_s(view.centre_s)[0] if view.chosen_s is None else view.chosen_s
    before_s, after_s = review.suspicious_beside(from_s)
    earlier_s, later_s = (review.centre_s(view.centre_s, steps=steps) for steps in (-1, 1))
    for label, icon, target, disabled in (
        ("Previous suspicious beat", "first_page", (before_s, before_s), before_s is None),
        ("Previous", "chevron_left", (earlier_s,), earlier_s == view.centre_s),
        ("Next", "chevron_right", (later_s,), later_s == view.centre_s),
        ("Next suspicious beat", "last_page", (after_s, after_s), after_s is None),
    ):
        st.button(label, icon=f":material/{icon}:", disabled=disabled, on_click=view.go_to, args=target)


def _edit_controls(study: Study, session_id: int, review: EcgReview, view: _View) -> None:
    chosen_s, last = view.chosen_s, next(reversed(review.peaks.edits), None)
    idle = chosen_s is None
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        remove = st.button("Remove", icon=":material/close:", disabled=idle)
        st.button(
            "Cancel the move" if view.moving else "Move",
            key="peak_move",
            icon=":material/open_with:",
            disabled=idle,
            on_click=view.toggle_moving,
        )
        nudged_s = [
            step_s
            for step_s in (-NUDGE_S, NUDGE_S)
            if st.button(f"{step_s * 1000:+g} ms", disabled=idle, help="Shift the chosen peak by this much.")
        ]
        # Keyed by the edit, so that a click cannot fall on one that someone else has made since.
        undo = st.button(
            "Undo", key=f"peak_undo_{last and last.edit_id}", icon=":material/undo:", disabled=last is None
        )
        if chosen_s is None:
            st.markdown("Click a peak to choose it, or a beat without one to add it.")
        elif view.moving:
            st.markdown("**Click the wave where this peak belongs.**")
        else:
            st.markdown(f"**Peak at {clock_text(chosen_s)}** ({chosen_s:.3f} s)")
    if chosen_s is not None and remove:
        remove_peak(study, session_id, chosen_s)
        view.go_to(view.centre_s)
        confirm_and_refresh(f"Peak at {clock_text(chosen_s)} removed.")
    if chosen_s is not None and nudged_s:
        view.chosen_s = move_peak(study, session_id, chosen_s, chosen_s + nudged_s[0], snap=False)
        confirm_and_refresh("Peak shifted.")
    if undo and last:
        place_s = undo_peak_edit(study, session_id, last.edit_id)
        start_s, end_s = review.window_s(view.centre_s)
        view.go_to(view.centre_s if start_s <= place_s <= end_s else place_s, place_s)
        confirm_and_refresh(f"The edit at {clock_text(place_s)} was undone.")
