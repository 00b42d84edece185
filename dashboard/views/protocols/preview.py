"""A protocol as its reader sees it: the load profile, and the columns of its steps."""

from typing import Any

import streamlit as st

from dashboard.widgets import terms
from dashboard.widgets.messages import plain
from dashboard.widgets.output import show_chart
from engine.charts.load_profile import load_profile_chart
from engine.physiology.protocols import Protocol, RiderFacts
from engine.study.live.protocol_preview import EXAMPLE_HOLD_S, describe_preview, preview_stages
from engine.study.live.protocol_rows import UNITS
from engine.study.recordings.stage_rows import PHASES
from engine.timeline import clock_text

LOAD_FORMS = (
    "Write a load or a rise as **50** for everyone, **45 / 65** for women / men, or **80 (40 to 120)** "
    "to let the coordinator choose on the day."
)


def show_profile(protocol: Protocol) -> None:
    """Raises InputError if a load is out of reach for the example rider."""
    answer, chart = st.container(), st.container()
    facts: dict[str, Any] = {}
    stages_reached = 8
    with st.container(horizontal=True):
        if "sex" in protocol.needs:
            labels = {"female": "Woman", "male": "Man"}
            facts["sex"] = st.radio("Example rider", labels, format_func=labels.__getitem__, horizontal=True)
        if "weight_kg" in protocol.needs:
            facts["weight_kg"] = st.number_input("Example weight (kg)", 15, 300, 70, width=220)
        if "threshold2_power_w" in protocol.needs:
            tip = "The highest power that the rider can hold steadily, from an earlier test."
            facts["threshold2_power_w"] = st.number_input(
                "Example power at threshold 2 (W)", 20, 700, 200, 10, help=tip, width=260
            )
        if any(step.repeat for step in protocol.steps):
            tip = "For this picture only. A real test goes on until the rider stops."
            stages_reached = st.number_input(
                "Exhausted after stage", 1, 200, stages_reached, help=tip, width=220
            )
    stages = preview_stages(protocol, RiderFacts.from_values(facts), stages_reached=stages_reached)
    answer.markdown(f"**{plain(describe_preview(stages))}**")
    if not stages.empty:
        with chart:
            show_chart(load_profile_chart(stages), "load-profile")
    if stages["duration_s"].isna().any():
        st.caption(f"The step that lasts until exhaustion is drawn as {clock_text(EXAMPLE_HOLD_S)}.")


def step_columns() -> dict[str, Any]:
    column = st.column_config
    return {
        "step": column.NumberColumn(
            "Step", width=65, help="Steps run in this order: 2.5 goes between 2 and 3."
        ),
        "phase": column.SelectboxColumn("Phase", options=list(PHASES), width=90),
        "duration": column.TextColumn(
            "Duration", width=90, help="As 3:00 or 3 min. Empty: until exhaustion."
        ),
        "load": column.TextColumn("Load", width=100, help=LOAD_FORMS),
        "unit": column.SelectboxColumn("Load in", options=UNITS, help="How the load is given. Empty: W."),
        "rise": column.TextColumn(
            "Rise",
            width=80,
            help="Repeats the step until exhaustion, this many W or km/h higher each time. Also 0.25 W/kg, or 5 %.",
        ),
        "rating_at": column.TextColumn(
            "RPE at", width=80, help=f"Time into the step; empty for none. {terms.RPE}"
        ),
        "lactate": column.CheckboxColumn(
            "Lactate", width=85, default=False, help="A blood sample as it ends."
        ),
        "instruction": column.TextColumn(
            "Instruction", width=400, help="Shown to the coordinator in the test."
        ),
        "at_most": column.NumberColumn("Most stages", step=1, help="Of a step with a rise. Empty: 25."),
        "pause": column.TextColumn("Pause", help="After each stage of a step with a rise, as 0:45."),
        "cadence_rpm": column.NumberColumn("Cadence (rpm)", step=1),
        "gradient_pct": column.NumberColumn("Gradient (%)"),
    }
