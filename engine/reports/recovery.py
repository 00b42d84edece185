"""Recovery in a report: one test with its review, or the whole study's."""

from engine.charts.recovery import recovery_chart
from engine.reports.document import Block, Chart, Table, Text, cell, table_of
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.review.recovery import recovery_table
from engine.study.review.recovery_review import RecoveryReview
from engine.study.review.reviews import Review, Signature, describe_worklist, latest_review, worklist

RECOVERY_MEASURES = {
    "hrr60_bpm": ("Fall in HR at 60 s (bpm)", ".0f"),
    "hrr120_bpm": ("Fall in HR at 120 s (bpm)", ".0f"),
    "delta_alpha1": ("Δα1, last stage to cool-down", ".2f"),
    "alpha1_recovery_0_3": ("α1 in recovery, 0–3 min", ".2f"),
    "alpha1_overshoot": ("α1 overshoot, 6–9 min against before", ".2f"),
}


def recovery_blocks(recovery: RecoveryReview) -> list[Block]:
    blocks: list[Block] = [Text(recovery.sentence, "answer"), *flag_blocks(recovery), Text(recovery.test)]
    if recovery.has_curves:
        blocks.append(Chart(recovery_chart(recovery).update_layout(height=300), recovery.chart_caption))
    known = [figure for figure in recovery.figures if figure.value is not None]
    rows = [(figure.label, figure.text, figure.reference, figure.quality) for figure in known]
    untold: dict[str, list[str]] = {}
    for figure in recovery.figures:
        if figure.value is None:
            untold.setdefault(figure.quality, []).append(figure.label)
    return [
        *blocks,
        Table(["Figure", "Value", "Reference", "Data quality"], rows),
        *(Text(f"Cannot tell: {'; '.join(labels)}. {reason}", "small") for reason, labels in untold.items()),
        Text(f"Ratings: {' '.join(recovery.ratings) or 'None were given.'}"),
        Text(f"Vigilance: {recovery.vigilance}"),
    ]


def flag_blocks(recovery: RecoveryReview) -> list[Text]:
    flags = [Text(f"Flag: {flag.title}. {flag.reason}", "notice") for flag in recovery.flags]
    return flags or [Text("Nothing is flagged.")]


@needs(Permission.READ_CODED)
def readable_review(study: Study, recovery: RecoveryReview) -> Review | None:
    """None for a reader of coded data, since a note can name the person."""
    if not study.may(Permission.READ_IDENTITIES):
        return None
    return latest_review(study, recovery.session_id, current=recovery)


def review_blocks(review: Review | None) -> list[Block]:
    """A draft is left out: nobody has put their name to it."""
    if review is None:
        return [Text("Any clinician's review is withheld from this coded report.")]
    if review.signature is None:
        return [Text("No clinician has signed this test yet.")]
    blocks: list[Block] = [
        Text(review.signature.note, "as-typed") if review.signature.note else Text("No note was written."),
        Text(_signed(review.signature)),
    ]
    if review.changes:
        blocks.append(Text("Changed since signed. The signature does not cover the figures above.", "notice"))
        blocks += [Text(change, "small") for change in review.changes]
    return blocks + [
        Text(f"Earlier: {_signed(earlier)} {earlier.note}", "small") for earlier in review.signatures[1:]
    ]


@needs(Permission.READ_CODED)
def cohort_recovery_blocks(study: Study) -> list[Block]:
    table = recovery_table(study)
    if table.empty:
        return [Text("There is no recording yet.")]
    firsts = table[~table["excluded"]].drop_duplicates("participant")
    rows = []
    for mode, tests in firsts.groupby("recovery_mode"):
        for column, (label, number_format) in RECOVERY_MEASURES.items():
            values = tests[column].dropna().astype(float)
            if len(values):
                low, median, high = (cell(one, number_format) for one in values.quantile([0.25, 0.5, 0.75]))
                rows.append(
                    [label, str(mode), f"{len(values):,} of {len(tests):,}", median, f"{low} to {high}"]
                )
    flagged = {"participant": ("Flagged test", ""), "visit": ("Visit", ""), "flags": ("Flags", "")}
    if study.may(Permission.READ_IDENTITIES):
        listed = worklist(study)
        answer, flagged = describe_worklist(listed), flagged | {"status": ("Review", "")}
    else:
        listed = table
        answer = f"Flagged tests: {(table['flags'] != '').sum():,} of {len(table):,}."
    basis = (
        "Each person's first included test. Where fewer people are counted, the rest had a recovery that was "
        "not marked, too short or too noisy; their session reports say which."
    )
    return [
        Text(answer, "answer"),
        Table(["Figure", "Recovery mode", "People", "Median", "Middle half"], rows),
        Text(
            basis if rows else "Cannot tell: no included test has a recovery that can be measured.", "small"
        ),
        table_of(listed[listed["flags"] != ""], flagged),
    ]


def _signed(signature: Signature) -> str:
    return (
        f"Signed by {signature.signed_by} on {signature.signed_at:%Y-%m-%d at %H:%M}, with Exertlab "
        f"{signature.seen.version}."
    )
