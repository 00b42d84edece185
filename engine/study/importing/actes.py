"""Importing the ACTES bike tests: each rider's details, session and ventilatory thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine.errors import InputError
from engine.formats.actes import ActesRider
from engine.physiology.quality import why_unusable
from engine.progress import Progress
from engine.store.erasure import erased_code
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import withdrawn_codes
from engine.study.enrolment.participants import Participant, add_participant, find_code
from engine.study.handle import Study
from engine.study.importing.imports import Imported, refuse_demo
from engine.study.recordings.sessions import add_session, find_duplicate
from engine.timeline import clock_text


@dataclass(frozen=True)
class ActesOutcome:
    """``skipped`` has a sentence for each rider who was in the study already, or has left it."""

    imported: tuple[Imported, ...]
    skipped: tuple[str, ...]


def check_riders(riders: Sequence[ActesRider]) -> None:
    """Raise what importing would, with no study."""
    for rider in riders:
        _participant(rider)
        if reason := why_unusable(rider.recording.beats):
            raise InputError(f"{rider.code} cannot be analysed: {reason}. Remove this rider's measures.")


@needs(Permission.CURATE)
def why_skipped(study: Study, rider: ActesRider) -> str | None:
    if erased_code(study.database, rider.code):
        return f"{rider.code} was erased from this study, and is not imported again."
    if earlier := find_duplicate(study, rider.recording):
        return f"{rider.code} is already in the study, as {earlier}."
    code = find_code(study, rider.code)
    if code in withdrawn_codes(study):
        return f"{code} has withdrawn, so nothing more is imported."
    # ACTES has one test for each rider, so other beats under the same ID are not a second visit.
    if code and study.database.count("sessions", participant=code):
        return f"{code} is already in the study, with other beats than these. The earlier ones are kept."
    return None


@needs(Permission.CURATE)
def riders_table(study: Study, riders: Sequence[ActesRider]) -> pd.DataFrame:
    """What importing would add, for a look beforehand."""
    return pd.DataFrame(
        {
            "participant": rider.code,
            "study_group": rider.sport,
            "beats": len(rider.recording.beats),
            "length": clock_text(rider.recording.beats.end_s),
            "stages": len(rider.recording.stages),
            "note": why_skipped(study, rider) or " ".join(rider.recording.warnings),
        }
        for rider in riders
    )


@needs(Permission.CURATE)
def import_actes(
    study: Study, riders: Sequence[ActesRider], *, progress: Progress | None = None
) -> ActesOutcome:
    """Add every rider who is not there yet, or none of them."""
    imported, skipped = [], []
    with study.change("import ACTES"):
        refuse_demo(study)
        for done, rider in enumerate(riders, start=1):
            if reason := why_skipped(study, rider):
                skipped.append(reason)
            else:
                imported.append(_add_rider(study, rider))
            if progress:
                progress(done, len(riders))
    return ActesOutcome(tuple(imported), tuple(skipped))


def _participant(rider: ActesRider) -> Participant:
    details = {name: getattr(rider, name) for name in ("code", "age_years", "weight_kg", "height_cm")}
    return Participant.from_values({**details, "study_group": rider.sport}, source=rider.code)


def _add_rider(study: Study, rider: ActesRider) -> Imported:
    with study.change("import ACTES") as change:
        known = find_code(study, rider.code)
        code = known or rider.code
        if not known:
            add_participant(study, _participant(rider))
            # Consent was taken by those who published the data.
            consent = {"participant": code, "basis": "source", "take_part": True}
            change.insert("consents", {"consent_id": change.next_id("consent"), **consent})
        session_id = add_session(study, code, rider.recording, source=rider.source)
        thresholds = (
            {"session_id": session_id, "kind": "ventilatory", "threshold": number, "power_w": power_w}
            for number, power_w in ((1, rider.vt1_power_w), (2, rider.vt2_power_w))
            if power_w is not None
        )
        change.insert("reference_thresholds", *thresholds)
        return Imported.from_session(study, session_id, name=rider.source.name)
