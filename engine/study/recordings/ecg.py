"""Finding the R peaks of a session's ECG, and choosing whether they give its beats."""

from collections.abc import Sequence
from dataclasses import replace

from engine.errors import InputError
from engine.signals.ecg.detection import choose_lead, find_peaks
from engine.signals.ecg.usable import cut
from engine.signals.waveform import Lead
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.recordings.leads import load_lead
from engine.study.recordings.peaks import (
    LeadChoice,
    Peaks,
    PeakSearch,
    file_offset_s,
    load_peaks,
    require_peaks,
)
from engine.study.settings import load_settings
from engine.version import __version__

PRINCIPAL_LABEL = "Principal component"
# So that a filter has settled where the part that was asked for begins.
_MARGIN_S = 3.0


@needs(Permission.READ_CODED)
def ecg_signals(study: Study, session_id: int) -> list[Row]:
    """The session's ECG leads. Of several ECG files, the newest gives them."""
    signals = study.database.rows("signals", order_by=["signal_id"], session_id=session_id, kind="ecg")
    if not signals:
        raise InputError(f"Session {session_id} has no ECG.")
    return [signal for signal in signals if signal["file_id"] == signals[-1]["file_id"]]


@needs(Permission.READ_CODED)
def lead_labels(study: Study, session_id: int) -> dict[LeadChoice, str]:
    """What the peaks can be found in."""
    labels: dict[LeadChoice, str] = {
        index: signal["label"] for index, signal in enumerate(ecg_signals(study, session_id))
    }
    if len(labels) > 1:
        labels["principal"] = PRINCIPAL_LABEL
    return labels


@needs(Permission.READ_CODED)
def lead_between(study: Study, session_id: int, lead: LeadChoice, start_s: float, end_s: float) -> Lead:
    """A few seconds more than the range, and only those are read. A principal component is of those seconds."""
    signals = ecg_signals(study, session_id)
    first_s, last_s = start_s - _MARGIN_S, end_s + _MARGIN_S
    leads = [
        _trimmed(load_lead(study, signal, start_s=first_s, end_s=last_s), first_s, last_s)
        for signal in (signals if lead == "principal" else [signals[lead]])
    ]
    return choose_lead(leads, lead) if lead == "principal" and all(map(len, leads)) else leads[0]


@needs(Permission.CURATE)
def detect_peaks(
    study: Study,
    session_id: int,
    *,
    lead: LeadChoice = 0,
    inverted: bool | None = None,
    leads: Sequence[Lead] | None = None,
) -> Peaks:
    """Find and store the peaks. Edits by hand are kept, unless they were made on another ECG file.

    ``lead`` counts from 0, and ``inverted=None`` lets the signal decide. ``leads`` are those of the file just
    stored, on its own clock, and save reading them again.
    """
    signals, labels = ecg_signals(study, session_id), lead_labels(study, session_id)
    if not study.database.count("sessions", session_id=session_id, status="complete"):
        raise InputError("This test has not ended. Finish or close it on the Run page, then find its peaks.")
    if lead == "principal" and len(signals) == 1:
        lead = 0
    if lead not in labels:
        choices = ", ".join(f"{choice} ({label})" for choice, label in labels.items())
        raise InputError(f"The ECG of session {session_id} has no lead {lead!r}. Choose from {choices}.")
    file_id, settings = signals[0]["file_id"], load_settings(study).ecg
    if leads is None:
        leads, offset_s = [load_lead(study, signal) for signal in signals], file_offset_s(study, file_id)
    else:
        leads, offset_s = [one for one in leads if one.kind == "ecg"], 0.0
    found = find_peaks(leads, settings, lead=lead, inverted=inverted)
    search = PeakSearch(
        file_id=file_id,
        lead=lead,
        lead_label=labels[lead],
        inverted=bool(found.inverted),
        polarity_chosen=inverted is not None,
        settings=settings.model_dump(mode="json"),
        version=__version__,
        gaps_s=tuple((start_s - offset_s, end_s - offset_s) for start_s, end_s in found.gaps_s),
        warnings=tuple(found.warnings),
    )
    with study.change("find R peaks") as change:
        earlier = load_peaks(study, session_id)
        if earlier and earlier.search.file_id != file_id:
            change.delete("peak_edits", session_id=session_id)
            change.delete("beat_edits", session_id=session_id, from_ecg=True)
        values = {
            "definition": search.model_dump_json(),
            "gives_beats": earlier.gives_beats if earlier else not has_recorded_beats(study, session_id),
            "peaks": (found.time_s - offset_s).astype("<f8").tobytes(),
        }
        change.put("peak_detections", {"session_id": session_id}, values)
    return require_peaks(study, session_id)


@needs(Permission.READ_CODED)
def has_recorded_beats(study: Study, session_id: int) -> bool:
    return study.database.count("beats", session_id=session_id) > 0


@needs(Permission.CURATE)
def choose_beat_source(study: Study, session_id: int, *, from_ecg: bool) -> None:
    """Analyse the beats of the ECG's peaks, or the intervals that the device recorded."""
    with study.change("choose the source of beats") as change:
        require_peaks(study, session_id)
        if not from_ecg and not has_recorded_beats(study, session_id):
            raise InputError(f"Session {session_id} has no recorded intervals: only its ECG gives beats.")
        change.update("peak_detections", {"session_id": session_id}, {"gives_beats": from_ecg})


def _trimmed(lead: Lead, start_s: float, end_s: float) -> Lead:
    parts = (cut(one, *one.time_s.searchsorted([start_s, end_s]).tolist()) for one in lead.stretches)
    return replace(lead, stretches=tuple(part for part in parts if len(part.samples)))
