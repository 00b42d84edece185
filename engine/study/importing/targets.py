"""Where a file can go: a new visit, or a session that it was recorded alongside."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.study.access import Permission, needs
from engine.study.enrolment.participants import Participant, find_code
from engine.study.handle import Study
from engine.study.importing.attachments import clock_lead_text, overlap_s, zone_hours
from engine.study.importing.batch import FilePreview
from engine.study.importing.imports import PlannedImport, plan_import
from engine.study.recordings.session_data import session_end_s

# The first file of a session gives its beats and its clock.
_BEST_FIRST = (Kind.RR, Kind.ECG, Kind.PPI, Kind.GAS, Kind.EMG)


@dataclass(frozen=True, kw_only=True)
class Target:
    """A session in the study, with its ``visit``, or one that an earlier file of the batch will start."""

    attach_to: int | SourceFile
    label: str
    visit: int | None = None
    started_at: datetime | None
    end_s: float

    def overlap_s(self, recording: Recording) -> float:
        """By the start times that the devices wrote; zero where one is missing."""
        apart_s = self._apart_s(recording)
        return 0.0 if apart_s is None else overlap_s(apart_s, recording.end_s, self.end_s)

    def zone_hours(self, recording: Recording) -> int:
        apart_s = self._apart_s(recording)
        return 0 if apart_s is None else zone_hours(apart_s, recording.end_s, self.end_s)

    def _apart_s(self, recording: Recording) -> float | None:
        if self.started_at is None or recording.started_at is None:
            return None
        return (
            recording.started_at.replace(tzinfo=None) - self.started_at.replace(tzinfo=None)
        ).total_seconds()


def beats_first(files: Sequence[FilePreview]) -> list[FilePreview]:
    return sorted(files, key=lambda file: _BEST_FIRST.index(file.recording.kind))


def suggest_target(recording: Recording, targets: Sequence[Target]) -> Target | None:
    overlapping = [target for target in targets if target.overlap_s(recording)]
    return max(overlapping, key=lambda target: target.overlap_s(recording), default=None)


def zone_doubt(file: FilePreview, targets: Sequence[Target]) -> str | None:
    """For a file that would become a new visit: the visit that only a time zone may keep it from."""
    if suggest_target(file.recording, targets):
        return None
    for target in targets:
        if hours := target.zone_hours(file.recording):
            return (
                f"{file.source.name} would overlap {target.label} if its clock were {clock_lead_text(hours)} "
                "that one's. Some apps write UTC and others local time. If it is the same test, add it as "
                "part of that visit, and the hours are taken off."
            )
    return None


class BatchPlan:
    """Files are added in the order of import, so that a later one can join an earlier one."""

    @needs(Permission.CURATE)
    def __init__(self, study: Study) -> None:
        self.study = study
        self.plans: list[PlannedImport] = []
        self._ends_s: dict[int, float] = {}

    def targets(self, code: str) -> list[Target]:
        known = find_code(self.study, code)
        sessions = (
            self.study.database.rows("sessions", order_by=["visit"], participant=known) if known else []
        )
        stored = [
            Target(
                attach_to=session["session_id"],
                label=f"visit {session['visit']}",
                visit=session["visit"],
                started_at=session["started_at"],
                end_s=self._end_s(session["session_id"]),
            )
            for session in sessions
            if session["status"] != "recording"
        ]
        coming = [
            Target(
                attach_to=planned.source,
                label=f"the visit of {planned.source.name}",
                started_at=planned.recording.started_at,
                end_s=planned.recording.end_s,
            )
            for planned in self.plans
            if planned.attach_to is None and planned.participant.code.casefold() == code.casefold()
        ]
        return [*stored, *coming]

    def _end_s(self, session_id: int) -> float:
        if session_id not in self._ends_s:
            self._ends_s[session_id] = session_end_s(self.study, session_id)
        return self._ends_s[session_id]

    def add(self, file: FilePreview, person: Participant, target: Target | None) -> None:
        planned = plan_import(file.source, file.recording, person)
        self.plans.append(replace(planned, attach_to=target.attach_to if target else None))
