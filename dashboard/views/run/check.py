"""The signal check, between connecting and starting."""

import math

import streamlit as st

from dashboard.widgets import terms
from dashboard.widgets.messages import plain, plain_errors
from engine.capture.recorder import Recorder
from engine.capture.view import LiveView, SignalCheck
from engine.study.handle import Study
from engine.study.live.preparation import Resumption, begin_prepared, cancel_prepared
from engine.study.live.recording import RunPlan

_CONTACT = {True: "Yes", False: "No", None: "Not reported"}


def show_check(study: Study, recorder: Recorder, test: RunPlan | Resumption) -> None:
    st.title(f"Signal check: {plain(test.participant)}", anchor=False)
    left, right = st.columns([2, 3])
    # On the left, where the second click of a double click on Connect cannot fall on Start.
    with left, st.container(border=True), plain_errors():
        room_c = None
        if isinstance(test, RunPlan):
            _describe(test)
            room_c = st.number_input("Room temperature (°C)", -20.0, 60.0, None, 0.5, "%.1f", key="run_room")
        else:
            st.markdown(f"Visit {test.visit} goes on where it stopped. It starts **paused**, with no load.")
        label = "Start the test" if isinstance(test, RunPlan) else "Resume recording"
        if st.button(label, type="primary", icon=":material/play_arrow:", width="stretch"):
            begin_prepared(study, room_c=room_c)
            st.rerun()
        if st.button("Disconnect and go back", width="stretch"):
            cancel_prepared(study)
            st.rerun()
    with right:
        _signal(recorder)


def _describe(plan: RunPlan) -> None:
    limit_bpm = plan.protocol.hr_limit_for(plan.rider)
    lines = [
        f"**{plain(plan.protocol.title)}**",
        *(f"{plain(label)}: {value:g}" for label, value in plan.choices.items()),
        f"Heart-rate alarm over {limit_bpm:.0f} bpm"
        if limit_bpm
        else ":material/warning: No heart-rate alarm is set",
    ]
    st.markdown("  \n".join(lines))


@st.fragment(run_every=1)
def _signal(recorder: Recorder) -> None:
    view = recorder.view()
    if view.check is None:
        return
    _verdict(view, view.check)
    strap, hr_bpm = view.links[0], view.measures.hr_bpm
    figures = (
        ("Heart rate", "–" if math.isnan(hr_bpm) else f"{hr_bpm:.0f} bpm", None),
        ("Battery", "–" if strap.battery_pct is None else f"{strap.battery_pct} %", None),
        ("Skin contact", _CONTACT[strap.contact], "Some straps do not report it."),
    )
    for column, (label, value, tip) in zip(st.columns(len(figures)), figures, strict=True):
        column.metric(label, value, help=tip, border=True)
    for link in view.links:
        control = ", and sets the load" if link.sets_load else ""
        st.markdown(f"**{plain(link.name)}** is {'connected' if link.connected else 'connecting'}{control}.")
    if not any(link.sets_load for link in view.links):
        st.caption("No trainer sets the load, so the page will tell you what to set.")
    problems = [problem for link in view.links for problem in link.problems]
    for problem in [*(alarm.message for alarm in view.alarms), *problems]:
        st.warning(plain(problem), icon=":material/warning:")


def _verdict(view: LiveView, check: SignalCheck) -> None:
    if view.links[0].ended:
        st.info("The file has played to its end. The test plays it again.", icon=":material/replay:")
    elif check.good:
        st.success(
            f"### {check.message}\nReady to start. Artifacts are faulty beats.",
            icon=":material/check_circle:",
        )
    elif check.good is None:
        st.info(
            f"### {check.message} {math.ceil(check.remaining_s)} s to go\n"
            "You can start now, but the signal has not been checked yet.",
            icon=":material/hourglass_top:",
        )
        st.progress(check.share_done)
    else:
        st.warning(
            f"### {check.message}\nYou can start anyway, but α1 may be unusable. {terms.ARTIFACT}",
            icon=":material/warning:",
        )
