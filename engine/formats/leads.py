"""What the readers of ECG and EMG share: a channel's kind and unit, and the recording made of its leads."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Literal

from engine.errors import InputError
from engine.formats.recording import Kind, Recording
from engine.formats.sample_clock import SampleClock
from engine.formats.source import SourceFile
from engine.limits import MAX_SIGNAL_SAMPLES
from engine.signals.waveform import Lead, Samples
from engine.wording import counted

LeadKind = Literal["ecg", "emg"]

# Case folding turns the micro sign into a Greek mu.
_MV_PER_UNIT = {"v": 1000.0, "mv": 1.0, "uv": 1e-3, "μv": 1e-3, "nv": 1e-6}
_LEAD_NAME = re.compile(r"(lead ?\w+|(ml|d)?i{1,3}|av[rlf]|(v|mcl|cm|cc)[1-9]r?)( .?v)?")
_DERIVED = re.compile(r"\b(hr|rr|bpm|rate|quality|status|peaks?|rms|vo2\w*|envelope|time|timestamp)\b")


def words_of(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", label.casefold()))


def named_kind(label: str) -> LeadKind | None:
    """From a label like “ECG II” or “emg_biceps”, but not “ECG quality”."""
    words = words_of(label)
    if _DERIVED.search(words):
        return None
    return "ecg" if re.search(r"\be[ck]g", words) else "emg" if re.search(r"\bs?emg", words) else None


def is_lead_name(label: str) -> bool:
    return bool(_LEAD_NAME.fullmatch(words_of(label)))


def channel_kinds(source: SourceFile, labels: Sequence[str]) -> dict[int, LeadKind]:
    """The kind of each ECG or EMG channel by position: those that the user chose, or else by their labels."""
    found: dict[int, LeadKind] = {}
    for position, label in enumerate(labels):
        if kind := named_kind(label) or ("ecg" if is_lead_name(label) else None):
            found[position] = kind
    hinted = hinted_kind(source)
    for number in source.hints.columns:
        if not 1 <= number <= len(labels):
            raise InputError(f"{source.name} has no column {number}. Choose from 1 to {len(labels)}.")
    chosen = [number - 1 for number in source.hints.columns]
    if not chosen and not found and hinted and len(labels) == 1:
        chosen = [0]
    return {position: hinted or found.get(position, "ecg") for position in chosen} or found


def hinted_kind(source: SourceFile) -> LeadKind | None:
    kind = source.hints.kind
    return kind if kind == "ecg" or kind == "emg" else None


def check_sample_count(name: str, count: int) -> None:
    if count > MAX_SIGNAL_SAMPLES:
        raise InputError(
            f"{name} is past the limit of {MAX_SIGNAL_SAMPLES:,} samples in all its leads. "
            "Export a shorter stretch or fewer leads."
        )


def make_lead(
    name: str, samples: Samples, clock: SampleClock, *, kind: LeadKind, label: str, unit: str
) -> Lead:
    """Voltages become mV, in place."""
    if (scale := _MV_PER_UNIT.get(unit.strip().casefold())) is not None:
        samples *= scale
        unit = "mV"
    # A JSON header can spell half of a surrogate pair, which can be neither stored nor shown.
    label, unit = (text.encode(errors="replace").decode() for text in (label, unit))
    return Lead(kind, label, unit.strip() or "counts", clock.stretches(name, samples))


def signal_recording(
    source: SourceFile,
    format_name: str,
    leads: Sequence[Lead],
    *,
    started_at: datetime | None = None,
    warnings: Sequence[str] = (),
) -> Recording:
    """Of the kind that the user said if it is there, and else an ECG if any lead is one."""
    filled = tuple(lead for lead in leads if lead.stretches)
    if not filled:
        raise InputError(f"{source.name} holds no valid ECG or EMG samples. Export the recording again.")
    kinds = {lead.kind for lead in filled}
    hinted = hinted_kind(source)
    notes = [f"{lead.label} holds no valid samples and was left out." for lead in leads if not lead.stretches]
    return Recording(
        format=format_name,
        kind=Kind(hinted if hinted and hinted in kinds else min(kinds)),
        leads=filled,
        started_at=started_at,
        warnings=(*warnings, *notes, *_gap_warnings(filled)),
    )


def _gap_warnings(leads: Sequence[Lead]) -> list[str]:
    lead = max(leads, key=lambda lead: len(lead.stretches))
    gaps_s = [later.start_s - earlier.end_s for earlier, later in pairwise(lead.stretches)]
    if not gaps_s:
        return []
    count = counted(len(gaps_s), "gap")
    return [f"{lead.label} has {count} with no samples, {sum(gaps_s):.4g} s in all."]
