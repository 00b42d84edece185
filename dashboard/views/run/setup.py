"""Before a test: who rides, on which protocol, and any test that was interrupted."""

import pandas as pd
import streamlit as st

from dashboard.choices import recall, remember
from dashboard.navigation import go_to
from dashboard.views.run.sources import ask_source
from dashboard.widgets import terms
from dashboard.widgets.cards import cards
from dashboard.widgets.messages import confirm_and_refresh, nothing_yet, plain, plain_errors
from dashboard.widgets.pickers import pick, pick_optional, pick_participant
from dashboard.widgets.protocol_inputs import ask_choices, ask_facts
from engine.devices.link import Origin
from engine.physiology.protocols import RiderFacts
from engine.study.enrolment.clearance import clearance
from engine.study.enrolment.participants import participant_codes
from engine.study.handle import Study
from engine.study.live.model import live_models
from engine.study.live.preparation import Resumption, prepare
from engine.study.live.protocols import protocol_labels, study_protocols
from engine.study.live.recording import RunPlan, rider_facts
from engine.study.live.sink import close_interrupted, interrupted_sessions


def show_setup(study: Study) -> None:
    st.title("Run a test", anchor=False)
    interrupted = interrupted_sessions(study)
    for _, session in interrupted.iterrows():
        if recall("resume") == str(session["session_id"]):
            _resume(study, session)
            return
    with st.container():
        for _, session in interrupted.iterrows():
            _offer_interrupted(study, session)
    codes = participant_codes(study)
    if not codes:
        message = "Nobody is enrolled yet. The guided visit adds a participant and takes their consent."
        nothing_yet(message, page="visit", label="Enrol a participant")
        return
    left, right = cards(2)
    plan = None
    with left:
        st.subheader("Rider and protocol", anchor=False)
        code = pick_participant(codes)
        if st.button("Enrol someone new", type="tertiary", icon=":material/person_add:"):
            go_to("visit", participant=None)
    with right:
        if _refused(study, code):
            return
    with left, plain_errors():
        plan = _ask_plan(study, code)
    with right:
        st.subheader("Heartbeats from", anchor=False)
        _offer_connect(study, plan)


def _refused(study: Study, code: str, *, visit: int | None = None) -> bool:
    """Show what stands in the way of a test, and where to put it right."""
    found = clearance(study, code, visit=visit)
    if found.refusals:
        lines = [f"**{plain(code)} cannot be tested.**", *map(plain, found.refusals)]
        st.warning("  \n".join(lines), icon=":material/block:")
    elif found.warnings:
        st.warning("  \n".join(map(plain, found.warnings)), icon=":material/warning:")
    else:
        return False
    if st.button("Open the guided visit", type="primary" if found.refusals else "secondary"):
        go_to("visit", participant=code)
    return bool(found.refusals)


def _offer_interrupted(study: Study, session: pd.Series) -> None:
    session_id = int(session["session_id"])
    st.warning(
        f"**The test of {plain(session['participant'])} was interrupted** (visit {session['visit']}, started "
        f"{session['started_at']:%Y-%m-%d %H:%M}). Beats saved: {session['beats']:,}.",
        icon=":material/warning:",
    )
    with st.container(horizontal=True):
        if st.button("Resume", key=f"resume_{session_id}", type="primary", icon=":material/play_arrow:"):
            remember("resume", session_id)
            st.rerun()
        # Keyed, or it would stay open for the next test in the list.
        with st.popover("Close", key=f"closing_{session_id}"):
            st.markdown("What was saved becomes the whole session. It cannot be resumed afterwards.")
            if st.button("Close this test", key=f"close_{session_id}"):
                close_interrupted(study, session_id)
                confirm_and_refresh(f"The test of {session['participant']} is closed, with its beats kept.")


def _resume(study: Study, session: pd.Series) -> None:
    with st.container(border=True, width=560):
        st.subheader(f"Resume {plain(session['participant'])}, visit {session['visit']}", anchor=False)
        same = {"live": "Connect the strap again", "replay": "Give the same file again"}
        st.markdown(f"{same.get(session['origin'], 'Connect again')}. The lost time is stored as a gap.")
        test = Resumption(int(session["session_id"]), session["participant"], int(session["visit"]))
        if not _refused(study, test.participant, visit=test.visit):
            _offer_connect(study, test, only=session["origin"])
    if st.button("Back", icon=":material/arrow_back:"):
        remember("resume", None)
        st.rerun()


def _ask_plan(study: Study, code: str) -> RunPlan | None:
    protocols = study_protocols(study)
    labels = protocol_labels(protocols)
    protocol = protocols[pick("Protocol", list(labels), "protocol", format_func=labels.__getitem__)]
    st.caption(plain(protocol.description), help=terms.RPE if "RPE" in protocol.description else None)
    known = rider_facts(study, code, protocol).model_dump(exclude_none=True)
    key = f"run_{code}"
    with st.container(horizontal=True):
        facts = ask_facts(protocol, known, key=key)
        if protocol.hr_limit_share and "age_years" not in known:
            known["age_years"] = st.number_input(
                "Age (years)", 3, 110, None, key=f"{key}_age", help="Optional. Sets the heart-rate limit."
            )
        choices = ask_choices(protocol, key=f"{key}_{protocol.name}")
    if None in facts.values():
        return None
    rider = RiderFacts.from_values(known | facts)
    return RunPlan(participant=code, protocol=protocol, rider=rider, choices=choices)


def _ask_model(study: Study) -> int | None:
    models = {model.model_id: model for model in live_models(study)}
    if not models:
        return None
    model_id = pick_optional(
        "Saved model to show (optional)",
        list(models),
        "live_model",
        placeholder="No model",
        format_func=lambda key: models[key].label,
        help="Its estimate is shown during exercise. It changes nothing in the test or the recording.",
    )
    if model_id is not None and models[model_id].cautions:
        st.caption(plain(" ".join(models[model_id].cautions)))
    return model_id


def _offer_connect(study: Study, test: RunPlan | Resumption | None, *, only: Origin | None = None) -> None:
    with plain_errors():
        source = ask_source(study, only=only)
        if source is None:
            return
        model_id = _ask_model(study)
        if st.button("Connect", type="primary", icon=":material/link:", width="stretch"):
            if test is None:
                st.warning("First fill in the empty boxes under **Rider and protocol**.")
                return
            prepare(study, test, source.links(), speed=source.speed, model_id=model_id)
            remember("resume", None)
            st.rerun()
