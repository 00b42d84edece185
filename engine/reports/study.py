"""The report of the whole study."""

from engine.charts.effort import scatter_chart
from engine.charts.enrolment import enrolment_chart
from engine.charts.quality import artifacts_by_recording
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.cohort import Summary
from engine.physiology.effort import available_efforts
from engine.reports.agreement import agreement_blocks
from engine.reports.document import Block, Chart, Facts, Report, Section, Text, cell, table_of
from engine.reports.recovery import cohort_recovery_blocks
from engine.study.access import Permission, needs
from engine.study.analysis.cohort import Split, load_cohort
from engine.study.analysis.effort import EffortComparison, p_text
from engine.study.analysis.results import segments_table
from engine.study.enrolment.flow import enrolment_flow
from engine.study.handle import Study
from engine.study.recordings.quality import QualityReport, quality_report
from engine.study.settings import load_settings

_GROUPS_ACROSS = 4


@needs(Permission.READ_CODED)
def study_report(study: Study) -> Report:
    quality = quality_report(study)
    sections = [
        Section(
            "Enrolment", [Chart(enrolment_chart(enrolment_flow(study)), "People, by their status today.")]
        ),
        Section("Table 1: who took part", _table_one(study)),
        Section("Quality", _quality(quality)),
        Section("α1 against effort", _effort(study)),
        Section("Agreement of the thresholds", agreement_blocks(study)),
        Section("Recovery", cohort_recovery_blocks(study)),
    ]
    simulated = int(quality.sessions["simulated"].sum())
    notice = f"Simulated or replayed recordings: {simulated:,} of {len(quality.sessions):,}."
    return Report("Study report", [notice] if simulated else [], sections)


def _table_one(study: Study) -> list[Block]:
    cohort = load_cohort(study)
    if cohort.people.empty:
        return [Text("Nobody is enrolled yet.")]
    by_group = Split.GROUP in cohort.splits and len(cohort.groups(Split.GROUP)) <= _GROUPS_ACROSS
    table = cohort.table_one(Split.GROUP if by_group else Split.NONE, Summary.MEAN)
    return [
        Text(cohort.answer, "answer"),
        table_of(table, {name: (name[0].upper() + name[1:], "") for name in table.columns}),
        Text(cohort.basis, "small"),
    ]


def _quality(quality: QualityReport) -> list[Block]:
    sessions = quality.sessions
    if sessions.empty:
        return [Text("There is no recording yet.")]
    excluded = sessions[sessions["excluded"]]
    figure = artifacts_by_recording(sessions, quality.limit_pct).update_layout(height=360)
    return [
        Text(
            f"Recordings that count in cohort results: {len(sessions) - len(excluded):,} of {len(sessions):,}.",
            "answer",
        ),
        Chart(figure, "Artifacts in each recording, as a share of its beats and as a count."),
        table_of(excluded, {"recording": ("Excluded recording", ""), "exclusion_reason": ("Why", "")}),
    ]


def _effort(study: Study) -> list[Block]:
    segments = segments_table(study)
    efforts = available_efforts(segments)
    if not efforts:
        return [Text("Cannot tell: no included session has stages with both α1 and a measure of effort.")]
    comparison = EffortComparison(segments, efforts[0], load_settings(study).fatigue)
    blocks: list[Block] = [Text(comparison.answer, "answer"), Text(comparison.basis, "small")]
    if comparison.pairs.rows.empty:
        return blocks
    facts = {"Median Spearman ρ": cell(comparison.median_rho, ".2f")}
    if isinstance(repeated := comparison.repeated, CannotTell):
        blocks.append(Text(f"No repeated-measures correlation. {repeated.reason}", "small"))
    else:
        facts["Repeated-measures r"] = f"{cell(repeated.r, '.2f')} ({p_text(repeated.p_value)})"
        facts["95 % interval of r"] = " to ".join(cell(end, ".2f") for end in repeated.interval)
    if comparison.accuracy_pct is not None:
        facts["Class matches the RPE"] = cell(comparison.accuracy_pct, ".0f", unit="% of segments")
    figure = scatter_chart(comparison.pairs.rows, comparison.effort, comparison.settings)
    return [
        *blocks,
        Facts(facts),
        Chart(
            figure.update_layout(height=340),
            "Each point is one segment. ρ and r have no unit: −1 is a perfect fall.",
        ),
    ]
