"""Who is in the study, and how far have they come?"""

import pandas as pd
import streamlit as st

from dashboard.choices import remember
from dashboard.context import current_study
from dashboard.navigation import go_to, link_to
from dashboard.widgets.messages import confirm_and_refresh, plain
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.participant_form import participant_form
from dashboard.widgets.participant_table import show_participants
from dashboard.widgets.pickers import pick_view
from engine.charts.enrolment import enrolment_chart
from engine.study.enrolment.flow import enrolment_flow, step_totals
from engine.study.enrolment.participants import search_participants
from engine.study.handle import Study
from engine.study.roles import Permission

_LIST, _ADD, _FLOW = "List", "Add a participant", "Enrolment flow"
_MOST_BUTTONS = 5
_FIGURES = {
    "Screened": "Everyone who has been added, whatever happened next.",
    "Excluded": "Did not pass screening.",
    "Enrolled": "Joined the study, including those who have since completed or withdrawn.",
    "Withdrawn": "Left after joining.",
    "Completed": "Finished all their visits.",
}


def render() -> None:
    st.title("Participants")
    study = current_study()
    flow = enrolment_flow(study)
    totals = step_totals(flow)
    enrols = study.may(Permission.ENROL)
    if not totals["Screened"] and not enrols:
        st.info("Nobody is in the study yet. The coordinator adds participants.", icon=":material/info:")
        return
    if not totals["Screened"]:
        st.info("Nobody is in the study yet. Add the first participant here.", icon=":material/info:")
        _add(study)
        return
    st.markdown(f"#### {totals['Enrolled']} enrolled of {totals['Screened']} screened")
    for column, (step, tip) in zip(st.columns(len(_FIGURES)), _FIGURES.items(), strict=True):
        column.metric(step, totals[step], help=tip)
    view = pick_view([_LIST, _ADD, _FLOW] if enrols else [_LIST, _FLOW], "participants_view")
    if view == _ADD:
        _add(study)
    elif view == _FLOW:
        show_chart(enrolment_chart(flow), "enrolment_flow")
        show_table(flow, "enrolment_counts", height="content")
    else:
        _list(study)


def _add(study: Study) -> None:
    if code := participant_form(study, None):
        remember("participant", code)
        remember("participants_view", _LIST)
        confirm_and_refresh(f"{code} was added.")
    link_to("roster", "Or import a list of people")


def _list(study: Study) -> None:
    row = st.container(horizontal=True, vertical_alignment="bottom")
    query = row.text_input("Search", placeholder="Code, name, contact, group or status", autocomplete="off")
    asked = row.toggle("Show names", help="Names are hidden unless you ask for them, or search.")
    searching = bool(query.strip())
    found = search_participants(study, query, with_names=asked or searching)
    if found.empty:
        st.info(f"Nobody matches {plain(query)}. Try a part of the name or code.", icon=":material/search:")
        return
    if searching and len(found) <= _MOST_BUTTONS:
        _open_buttons(found)
    show_participants(found)


def _open_buttons(found: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        for code, name in zip(found["participant"], found["name"], strict=True):
            if st.button(plain(f"Open {code}, {name}" if pd.notna(name) else f"Open {code}")):
                go_to("participant", participant=code)
