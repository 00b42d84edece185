"""A model's scores: the answer beside its simple rivals, then the evidence."""

from collections.abc import Callable, Sequence

import pandas as pd
import streamlit as st

from dashboard.widgets.messages import plain, show_warnings
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.pickers import pick_view
from engine.charts import validation as charts
from engine.models.feature_names import feature_name
from engine.models.scores import Baseline, Validation, interval_text, percent_text
from engine.validated import Validated

BALANCED = (
    "Balanced accuracy is the share of each class that the model gets right, averaged over the classes, so "
    "that a common class cannot flatter it. The interval comes from drawing participants again at random."
)
_NEEDS_DIAGNOSTICS = (
    "Not computed. When you train, turn on **Importance and learning curve** under **Settings**."
)
_FIGURE_PX = 250
_NO_CERTAINTY = "Not available: it needs a model that gives a certainty for each class."


def show_scores(validation: Validation, *, simulated: bool = False) -> None:
    if validation.optimistic:
        st.error(
            "**Optimistic: rows were held out, not people.** The model was tested on people it had already "
            "seen. Use this figure to repeat a paper, and do not expect it on anyone new.",
            icon=":material/warning:",
        )
    if simulated:
        st.badge(
            "Simulated riders: says nothing about real people", icon=":material/science:", color="violet"
        )
    st.markdown(f"**{plain(validation.in_words())}**")
    _figures(validation)
    st.caption(
        plain(
            f"Model: {validation.model_label}. {validation.rows:,} rows from {validation.participants} participants. "
            f"{validation.split_description.removesuffix('.')}."
        ),
        help="A row is one example with its true class: a window of beats, a segment, or a line of a table.",
    )
    show_warnings(validation.warnings)


def show_evidence(validation: Validation, *, key: str) -> None:
    """``key`` tells apart several on one page."""
    _VIEWS[pick_view(list(_VIEWS), f"{key}_view")](validation, key)


def _figures(validation: Validation) -> None:
    # Not columns, which cut their labels short on a tablet: these wrap.
    row = st.container(horizontal=True)
    model, chance, hr_alone, alpha1_rule = (
        row.container(border=True, width=_FIGURE_PX, height="stretch") for _ in range(4)
    )
    label = "Balanced accuracy" + (" (optimistic)" if validation.optimistic else "")
    model.metric(label, percent_text(validation.balanced_accuracy), help=BALANCED)
    if validation.interval:
        model.caption(f"95 % interval: {interval_text(validation.interval)} %")
    rivals = validation.baselines
    with chance:
        _rival("Chance", rivals.chance, "What guessing scores.")
    with hr_alone:
        _rival("Heart rate alone", rivals.hr_alone, "A model given only heart rate, tested in the same way.")
    with alpha1_rule:
        _rival("The α1 rule", rivals.alpha1_rule, "Cut-offs on α1 alone, tested on the same rows.")


def _rival(name: str, rival: Baseline, meaning: str) -> None:
    st.metric(name, percent_text(rival.balanced_accuracy), help=meaning)
    st.caption(plain(rival.lead_in_words()))


def _confusion(validation: Validation, key: str) -> None:
    st.caption("Right answers lie on the diagonal. Every other cell is one kind of mistake.")
    show_chart(charts.confusion_chart(validation), f"{key}_confusion")
    if validation.misclassified:
        with st.expander(f"Rows it got wrong ({len(validation.misclassified)})"):
            columns = {"row": "Row", "label": "True class", "predicted": "The model said"}
            show_table(_table(validation.misclassified), f"{key}_mistakes", columns=columns)


def _classes(validation: Validation, key: str) -> None:
    columns = {
        "label": "Class",
        "rows": "Rows",
        "recall": _share("Found (recall)", "Of the rows of this class, the share that the model called so."),
        "precision": _share("Right when said (precision)", "Of the rows it called so, the share that were."),
    }
    show_table(_table(validation.per_class), f"{key}_classes", columns=columns)


def _participants(validation: Validation, key: str) -> None:
    if not validation.per_participant:
        st.info("Not available: a model file holds no participant codes.")
        return
    st.caption("Does it work for everyone? Each score is over the classes that the participant has.")
    show_chart(charts.participants_chart(validation), f"{key}_participant_scores")
    columns = {
        "rows": "Rows",
        "accuracy": _share("Accuracy", "The share of this participant's rows that the model got right."),
        "balanced_accuracy": _share("Balanced accuracy", BALANCED),
    }
    show_table(_table(validation.per_participant), f"{key}_participants", columns=columns)


def _roc(validation: Validation, key: str) -> None:
    if not validation.roc:
        st.info(_NO_CERTAINTY)
        return
    st.caption(
        "Can it tell each class from the rest? A curve trades finds against false alarms, and the top left "
        "is best. The area under a curve (AUC) is 1 if perfect and 0.5 if guessing."
    )
    show_chart(charts.roc_chart(validation), f"{key}_roc")


def _calibration(validation: Validation, key: str) -> None:
    if not validation.calibration:
        st.info(_NO_CERTAINTY)
        return
    st.caption("Can its certainty be believed? Below the diagonal, the model is surer than it should be.")
    show_chart(charts.calibration_chart(validation), f"{key}_calibration")


def _importance(validation: Validation, key: str) -> None:
    if not validation.importance:
        st.info(_NEEDS_DIAGNOSTICS)
        return
    st.caption(
        "What does it rely on? Each feature is shuffled in turn, to see how far the score falls. Exactly 0 "
        "means that this model leaves the feature out, not that it says nothing about effort. Features that "
        "say the same thing can each look unimportant."
    )
    show_chart(charts.importance_chart(validation), f"{key}_leading_features")
    columns = {
        "name": "Feature",
        "feature": None,
        "drop": _share("Fall when shuffled", "In balanced accuracy on held-out rows."),
        "sd": _share("SD", "The standard deviation between shuffles."),
    }
    table = _table(validation.importance)
    table.insert(0, "name", table["feature"].map(feature_name))
    show_table(table, f"{key}_importance", columns=columns)


def _learning(validation: Validation, key: str) -> None:
    if not validation.learning_curve:
        st.info(_NEEDS_DIAGNOSTICS)
        return
    st.caption("Would more participants help? They may, if the line still rises at its right end.")
    show_chart(charts.learning_chart(validation), f"{key}_learning_curve")


def _permutation(validation: Validation, key: str) -> None:
    if (test := validation.permutation) is None:
        st.info("Not computed. When you train, give a number of shuffles under **Settings**.")
        return
    st.caption(
        f"Could it be luck? Not if the true labels score far above shuffled ones. {plain(test.in_words())}"
    )
    show_chart(charts.permutation_chart(test, validation.balanced_accuracy), f"{key}_permutation")


def _table(records: Sequence[Validated]) -> pd.DataFrame:
    return pd.DataFrame([record.model_dump() for record in records])


def _share(label: str, meaning: str) -> object:
    return st.column_config.NumberColumn(label, format="percent", help=meaning)


_VIEWS: dict[str, Callable[[Validation, str], None]] = {
    "Confusion matrix": _confusion,
    "Classes": _classes,
    "Participants": _participants,
    "ROC": _roc,
    "Calibration": _calibration,
    "Importance": _importance,
    "Learning curve": _learning,
    "Permutation test": _permutation,
}
