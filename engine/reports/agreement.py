"""How far the threshold methods are from the study's references."""

import pandas as pd

from engine.charts.agreement import bland_altman_chart
from engine.physiology.thresholds.methods import METHOD_LABELS, PREFERRED
from engine.reports.document import Block, Chart, Text, cell, remarks, table_of
from engine.study.access import Permission, needs
from engine.study.analysis.agreement import Quantity, compare_methods, reference_pairs, verdict
from engine.study.analysis.thresholds import thresholds_table
from engine.study.handle import Study

_COLUMNS = {
    "label": ("Method", ""),
    "tests": ("Tests answered", ""),
    "mae": ("Mean absolute error (bpm)", ".1f"),
    "baseline_mae": ("Baseline on the same tests (bpm)", ".1f"),
    "bias": ("Bias (bpm)", ".1f"),
    "limits": ("95 % limits (bpm)", ""),
    "icc": ("ICC (no unit)", ".2f"),
}
_MEANING = (
    "Bias is the estimate minus the reference, on average, and the limits should hold 95 % of such differences. "
    "ICC is 1 for perfect agreement. A participant's own reference plays no part in their estimate. "
    "Combined's defaults were chosen after seeing the ACTES riders, so its error on those riders is optimistic."
)


@needs(Permission.READ_CODED)
def agreement_blocks(study: Study) -> list[Block]:
    pairs = reference_pairs(thresholds_table(study), Quantity.HEART_RATE)
    if pairs.empty:
        return [Text("Cannot tell: no included test has a ventilatory or lactate threshold to compare with.")]
    blocks: list[Block] = [Text(_MEANING, "small")]
    for number, methods in compare_methods(pairs, Quantity.HEART_RATE).groupby("threshold"):
        blocks += [Text(f"Threshold {number}. {_answer(methods)}", "answer"), *_methods(methods)]
        own = pairs[(pairs["method"] == PREFERRED) & (pairs["threshold"] == number)].dropna(subset="estimate")
        if len(own):
            blocks.append(
                _chart(
                    own,
                    f"{METHOD_LABELS[PREFERRED]} at threshold {number}: estimate minus reference, one point a test.",
                )
            )
    return blocks


def _answer(methods: pd.DataFrame) -> str:
    row, label = methods[methods["method"] == PREFERRED].iloc[0], METHOD_LABELS[PREFERRED]
    if pd.isna(row["mae"]) or pd.isna(row["mae_difference"]):
        return f"Cannot tell how {label} compares with the baseline: too few tests have both."
    return f"{label} is out by {row['mae']:.1f} bpm on average. {verdict(row)}"


def _methods(methods: pd.DataFrame) -> list[Block]:
    low, high = (methods[end].map(lambda value: cell(value, ".1f")) for end in ("limit_low", "limit_high"))
    shown = methods.assign(
        label=methods["method"].map(METHOD_LABELS),
        tests=methods["answered"].astype("str") + " of " + methods["of"].astype("str"),
        limits=(low + " to " + high).where(methods["limit_low"].notna()),
    )
    return [table_of(shown, _COLUMNS), *remarks(shown["label"], shown["reason"])]


def _chart(pairs: pd.DataFrame, caption: str) -> Chart:
    figure = bland_altman_chart(
        pairs["estimate"],
        pairs["reference"],
        labels=pairs["participant"],
        x="Mean of estimate and reference (bpm)",
        y="Difference (bpm)",
    )
    return Chart(figure.update_layout(height=240, margin_t=15), caption)
