"""What are this participant's training zones, and how long did a test spend in each?"""

from typing import Any

import pandas as pd
import streamlit as st

from dashboard.widgets import terms
from dashboard.widgets.download import offer_download
from dashboard.widgets.exclusion import warn_if_excluded
from dashboard.widgets.messages import nothing_yet, plain
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick_session
from dashboard.widgets.progress import analysed_study
from engine.charts.zones import time_in_zones_chart
from engine.physiology.zones import Zone
from engine.study.analysis.results import sessions_table
from engine.study.analysis.zones import PersonalZones, session_zones, zone_card, zone_ranges, zones_table
from engine.study.settings import load_settings

_RANGE_COLUMNS: dict[str, Any] = {
    "zone": st.column_config.NumberColumn("Zone", width="small"),
    "name": "Name",
    "hr_range": "Heart rate (bpm)",
    "power_range": st.column_config.TextColumn("Power (W)", help="Power does not tell zones 1 and 2 apart."),
    "alpha1_range": st.column_config.TextColumn("α1 (indicative)", help=terms.ALPHA1),
}
_TIME_COLUMNS = {
    "time_by_hr_s": st.column_config.NumberColumn("By heart rate (s)", format="%.0f"),
    "time_by_alpha1_s": st.column_config.NumberColumn("By α1 (s)", format="%.0f"),
}
_THRESHOLDS = (
    "Threshold 1 is where breathing first deepens; above threshold 2 an effort cannot be kept up for long. "
    "A reference is measured from breath or blood. An estimate is the combined method's."
)


def render() -> None:
    st.title("Zones", anchor=False)
    study = analysed_study()
    sessions = sessions_table(study)
    if sessions.empty:
        nothing_yet("Zones come from a test to exhaustion. Run one, or import its recording.")
        return
    session = pick_session(sessions)
    zones = session_zones(study, session["participant"], session["session_id"])
    if zones:
        _show_source(zones)
    else:
        nothing_yet(
            f"{plain(session['participant'])} has no heart-rate zones yet. They need both thresholds, "
            "from a step or ramp test that is not excluded. Until then there are only the indicative α1 zones.",
            page="thresholds",
            label="See why, or enter reference thresholds",
        )
    _show_ranges(zone_ranges(zones, load_settings(study).zones))
    st.subheader(f"Time in each zone at visit {session['visit']}", anchor=False)
    warn_if_excluded(session)
    times = zones_table(study, session_id=session["session_id"])
    show_chart(time_in_zones_chart(times), "time_in_zones")
    st.caption(
        "The whole recording, rest included. α1 has no value near its start and end, around gaps, or in noise. "
        "The two ways often disagree: prefer heart rate."
    )
    with st.expander("The times as a table"):
        show_table(times, "zones", columns=_TIME_COLUMNS, column_order=["zone", "name", *_TIME_COLUMNS])


def _show_source(zones: PersonalZones) -> None:
    st.markdown(f"#### {zones.summary}", help=_THRESHOLDS)
    if zones.estimated:
        st.caption("An estimate can be out by a whole zone. A reference threshold replaces it once entered.")
    offer_download(
        "Download the zone card",
        lambda: zone_card(zones),
        f"zone-card-session-{zones.session_id}.html",
        "text/html",
        icon=":material/print:",
        help="One A4 page for the participant. Open the file and print it.",
    )


def _show_ranges(ranges: pd.DataFrame) -> None:
    coloured = ranges.style.apply(
        lambda _: [f"background-color: {zone.colour}; color: black" for zone in Zone], subset=["zone"]
    )
    st.dataframe(coloured, hide_index=True, column_config=_RANGE_COLUMNS)
