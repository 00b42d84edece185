"""Which measures follow fatigue, and how tired was this participant?"""

from typing import Literal

import pandas as pd
import streamlit as st

from dashboard.widgets.cards import cards
from dashboard.widgets.messages import nothing_yet, plain, plain_errors
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick, pick_optional, pick_session, pick_view
from dashboard.widgets.progress import analysed_study, progress_bar
from engine.charts.descriptors import forest_chart, global_chart, search_chart
from engine.models.descriptors.catalogue import (
    PUBLISHED,
    PUBLISHED_ACCURACY,
    measure_description,
    measure_label,
)
from engine.models.descriptors.global_descriptor import Colour
from engine.models.descriptors.pooling import FEWEST_PARTICIPANTS
from engine.models.descriptors.search import Finding, descriptors_of, findings_table
from engine.models.spec import TrainingSpec
from engine.physiology.cannot_tell import CannotTell
from engine.study.handle import Study
from engine.study.modelling.descriptors import (
    HRV_ALONE,
    Muscles,
    included_sessions,
    kept_search,
    muscle_labels,
    ramos_table,
    search_descriptors,
    session_descriptor,
)

_SEARCH, _GLOBAL, _CLASSIFIER = "Which measures", "One participant", "Early or late in a test"
_DESCRIPTOR = (
    "A descriptor is a measure with a clear trend in exercise, which reverses or stops in the control: "
    "recovery for heart-rate variability (HRV), and a second muscle for EMG."
)
_CV = "The pooled slope's standard error as a share of the slope. Lower means a steadier trend."
_RANDOM = (
    "Overlapping windows make the pooled interval too narrow. The random-effects interval allows for "
    "differences between people: quote that one."
)
_GLOBAL_HELP = (
    "A weighted mean of the descriptors, from 1 (freshest) towards 0. Green is above the median of the "
    "participant's calibration test, and red is in its lowest quarter. It also falls when only the load rises."
)
_BALANCED = "Balanced accuracy: the share of each class that was recognised, averaged. Chance is 50 %."
_TARGETS: dict[Literal["halves", "quarters"], str] = {
    "halves": "First against second half",
    "quarters": "First against last quarter",
}


def render() -> None:
    st.title("Fatigue descriptors")
    study = analysed_study()
    sessions = included_sessions(study)
    if sessions.empty:
        nothing_yet("There is no included session yet. Import or run a test with exercise and recovery.")
        return
    view = pick_view([_SEARCH, _GLOBAL, _CLASSIFIER], "descriptors_view")
    if sessions["simulated"].any():
        st.badge("Simulated or replayed recordings", icon=":material/science:", color="violet")
    muscles = _pick_muscles(muscle_labels(study))
    with plain_errors():
        if view == _SEARCH:
            _search(study, muscles)
        elif view == _GLOBAL:
            _global(study, sessions, muscles)
        else:
            _classifier(study, muscles)


def _pick_muscles(labels: list[str]) -> Muscles:
    if not labels:
        return HRV_ALONE
    left, right = st.columns(2)
    with left:
        working = pick_optional(
            "EMG of the muscle that tires", labels, "muscle", placeholder="None: HRV alone"
        )
    if working is None:
        return HRV_ALONE
    others = [label for label in labels if label != working]
    hint = "A muscle that resists fatigue. Ramos set vastus medialis against rectus femoris."
    with right:
        control = pick_optional("Control muscle", others, "control_muscle", placeholder="None", help=hint)
    return Muscles(working, control)


def _search(study: Study, muscles: Muscles) -> None:
    findings = kept_search(study, muscles)
    if findings is None:
        st.markdown("#### Which measures follow fatigue in this study?", help=_DESCRIPTOR)
        st.markdown(
            "The search tries each measure over many window lengths and steps, in each participant's first "
            "included test. Its answer is kept until the study changes or Exertlab closes."
        )
        if st.button("Search for descriptors", type="primary", icon=":material/search:"):
            with progress_bar("Searching") as progress:
                search_descriptors(study, muscles, progress=progress)
            st.rerun()
    elif not findings:
        st.markdown("#### Cannot tell which measures follow fatigue.", help=_DESCRIPTOR)
        nothing_yet(
            f"The search needs {FEWEST_PARTICIPANTS} participants with an exercise stage, or with EMG."
        )
    else:
        _findings(findings)


def _findings(findings: tuple[Finding, ...]) -> None:
    kept = descriptors_of(findings)
    steadiest = f" The steadiest: {measure_label(kept[0].measure)}." if kept else ""
    st.markdown(f"#### {len(kept)} of {len(findings)} measures follow fatigue.{steadiest}", help=_DESCRIPTOR)
    st.caption("Where the load rises through a test, a trend may follow the load and not fatigue.")
    by_measure = {found.measure: found for found in findings}
    found = by_measure[pick("Measure", list(by_measure), "descriptor", format_func=measure_label)]
    st.caption(measure_description(found.measure))
    st.markdown(
        f"**{found.verdict}.** Each bar is a 95 % interval; a short one hides behind its point.", help=_RANDOM
    )
    if found.is_descriptor and not found.holds_with_random_effects:
        st.warning("Doubtful: by the random-effects intervals this is not a descriptor.")
    exercise, control = st.columns(2)
    with exercise:
        st.subheader("In exercise", anchor=False)
        show_chart(forest_chart(found.exercise, found.measure), "forest_exercise")
    with control:
        st.subheader("In the control", anchor=False, help=_DESCRIPTOR)
        if found.control:
            show_chart(forest_chart(found.control, found.measure), "forest_control")
        else:
            st.info(
                f"Fewer than {FEWEST_PARTICIPANTS} participants have a control long enough for this window."
            )
    columns = {
        "measure": "Measure",
        "verdict": "Verdict",
        "trend": "In exercise",
        "holds_with_random_effects": st.column_config.CheckboxColumn(
            "Holds with random effects", help=_RANDOM
        ),
        "cv": st.column_config.NumberColumn("CV", format="%.4f", help=_CV),
        "window": st.column_config.Column("Window", help="The length of each stretch that is measured."),
        "step": st.column_config.Column("Step", help="How far each stretch starts after the one before."),
        "counted_in": "Counted in",
    }
    show_table(
        findings_table(findings), "descriptors", columns=columns, column_order=list(columns), height="content"
    )
    with st.expander("The windows and steps that were tried"):
        st.caption(f"{_CV} For speed, spectral measures are tried only at a step of half a window.")
        show_chart(search_chart(found), "window_search")


def _global(study: Study, sessions: pd.DataFrame, muscles: Muscles) -> None:
    session = pick_session(sessions)
    session_id = calibration_id = int(session["session_id"])
    visits = sessions[sessions["participant"] == session["participant"]].set_index("session_id")["visit"]
    if len(visits) > 1:
        calibration_id = pick(
            "Calibration test",
            visits.index.tolist(),
            "calibration",
            format_func=lambda key: f"Visit {visits[key]}",
            help="A test to exhaustion, which sets this participant's scale and colours.",
        )
    own = descriptors_of(kept_search(study, muscles) or ())
    result = session_descriptor(
        study, session_id, calibration_id=calibration_id, descriptors=own or PUBLISHED, muscles=muscles
    )
    if isinstance(result, CannotTell):
        st.markdown("#### Cannot tell the global descriptor.", help=_GLOBAL_HELP)
        nothing_yet(result.reason, page="stages", label="Check the stages")
        return
    last = result.track.iloc[-1]
    st.markdown(
        f"#### The global descriptor ended at {last['value']:.2f}. {last['colour']}.", help=_GLOBAL_HELP
    )
    for column, colour in zip(st.columns(3, border=True), Colour, strict=True):
        column.metric(colour.value, f"{result.shares_pct[colour]:.0f} %", delta_description="of the time")
    if calibration_id == session_id:
        st.info(
            "This test is its own calibration, so half of it is green and a quarter red by definition. "
            "The colours say more in a later test of the same participant."
        )
    show_chart(global_chart(result), "global_descriptor")
    source = "this study's search" if own else "Ramos et al. (2020), until a search here finds descriptors"
    weights = ", ".join(f"{measure_label(name)} {weight:.0%}" for name, weight in result.weights.items())
    st.caption(f"Weights from {source}: {weights}.")
    with st.expander("The values"):
        columns = {
            "value": st.column_config.NumberColumn("Global descriptor", format="%.3f"),
            "colour": "Colour",
        }
        show_table(result.track, "global_descriptor_values", columns=columns)


def _classifier(study: Study, muscles: Muscles) -> None:
    st.markdown("#### Can the descriptors tell the start of a test from its end?")
    st.markdown(
        "Ramos's classifier, a linear support vector machine, is tested on participants it has not seen. "
        "It needs the whole test, so it cannot be used live. Where the load rises, heart rate alone "
        "already tells early from late."
    )
    if not st.button("Test the classifier", type="primary", icon=":material/play_arrow:"):
        return
    from engine.models.scores import percent_text
    from engine.models.validation import validate

    for column, (target, title) in zip(cards(2), _TARGETS.items(), strict=True):
        with column, plain_errors():
            st.subheader(title, anchor=False)
            with progress_bar("Measuring sessions") as progress:
                table = ramos_table(study, target, muscles=muscles, progress=progress)
            with st.spinner("Testing on each participant"):
                scores = validate(table, TrainingSpec.from_values({"model": "svm-linear"}))
            hr_alone = scores.baselines.hr_alone.balanced_accuracy
            with st.container(horizontal=True):
                st.metric("Ramos's classifier", percent_text(scores.balanced_accuracy), help=_BALANCED)
                st.metric("Heart rate alone", percent_text(hr_alone), help=_BALANCED)
            st.markdown(plain(scores.in_words()))
            st.caption(
                f"Ramos et al. (2020) published {PUBLISHED_ACCURACY[target]}, from other data: "
                "11 participants at constant power, with EMG as well as HRV."
            )
            for note in dict.fromkeys((*table.notes, *scores.warnings)):
                st.caption(plain(note))
