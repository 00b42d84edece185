"""A clinician's notes and signatures, and the list of tests that wait for them."""

import json
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import pandas as pd

from engine.errors import ConflictError, InputError
from engine.study.access import Permission, needs
from engine.study.enrolment.identities import read_identities
from engine.study.handle import Study
from engine.study.recordings.session_data import require_session
from engine.study.review.recovery import recovery_table
from engine.study.review.recovery_basis import Basis, review_bases
from engine.study.review.recovery_review import RecoveryReview, recovery_review

MAX_NOTE_CHARACTERS = 5000
MAX_NAME_CHARACTERS = 100
_LISTED = ["participant", "session_id", "visit", "started_at", "flags", "hrr60_bpm", "simulated"]


class ReviewStatus(StrEnum):
    CHANGED = "changed since signed"
    UNREAD = "unread"
    DRAFT = "note in draft"
    SIGNED = "signed"


@dataclass(frozen=True)
class Signature:
    review_id: int
    note: str
    signed_by: str
    signed_at: datetime
    seen: RecoveryReview


@dataclass(frozen=True)
class Review:
    """``signatures`` are newest first, and ``changes`` say what differs from the newest."""

    status: ReviewStatus
    draft: str
    signatures: tuple[Signature, ...]
    changes: tuple[str, ...]

    @property
    def signature(self) -> Signature | None:
        return self.signatures[0] if self.signatures else None


@needs(Permission.READ_IDENTITIES)
def latest_review(study: Study, session_id: int, *, current: RecoveryReview | None = None) -> Review:
    """Where a session's review stands. Pass its ``current`` recovery review if that is at hand."""
    rows = study.database.rows("reviews", order_by=["review_id"], session_id=session_id)
    draft = next((row["note"] for row in rows if row["signed_at"] is None), "")
    signatures = tuple(
        Signature(
            **{name: row[name] for name in ("review_id", "note", "signed_by", "signed_at")},
            seen=RecoveryReview.model_validate_json(row["snapshot"]),
        )
        for row in reversed(rows)
        if row["signed_at"]
    )
    changes = (
        _changes(signatures[0].seen, current or recovery_review(study, session_id)) if signatures else ()
    )
    status = _status(signed=bool(signatures), changed=bool(changes), drafted=bool(draft))
    return Review(status, draft, signatures, changes)


@needs(Permission.REVIEW)
def save_draft(study: Study, session_id: int, note: str) -> None:
    """A session has one draft at most. An empty note discards it."""
    note = _checked("note", note, MAX_NOTE_CHARACTERS)
    with study.change("save review note") as change:
        require_session(study, session_id)
        change.delete("reviews", session_id=session_id, signed_at=None)
        if note:
            change.insert(
                "reviews", {"review_id": change.next_id("review"), "session_id": session_id, "note": note}
            )


@needs(Permission.REVIEW)
def sign_review(study: Study, seen: RecoveryReview, *, note: str, name: str) -> None:
    """Freeze what the clinician saw, unless it is no longer true. Earlier signatures are kept.

    Whoever has signed in signs as their account, whatever ``name`` says.
    """
    name = study.actor if study.account else name
    note, name = _checked("note", note, MAX_NOTE_CHARACTERS), _checked("name", name, MAX_NAME_CHARACTERS)
    if not name:
        raise InputError("Type your name to sign.")
    session_id = seen.session_id
    # Analysing first keeps the transaction short, since a recorder may be waiting to save.
    recovery_table(study, session_id=session_id)
    with study.change("sign review") as change:
        now = review_bases(study, recovery_table(study, session_id=session_id))[session_id]
        if moved := _moved(seen.basis, now):
            raise ConflictError(
                f"This test changed while you were reading it ({'; '.join(moved)}). Nothing was signed: "
                "read it again, then sign."
            )
        change.delete("reviews", session_id=session_id, signed_at=None)
        signed = {
            "session_id": session_id,
            "note": note,
            "signed_by": name,
            "snapshot": seen.model_dump_json(),
        }
        rows = study.database.rows(
            "reviews", columns=list(signed), order_by=["review_id"], session_id=session_id
        )
        # A double click is one signature.
        if rows[-1:] != [signed]:
            change.insert(
                "reviews", {"review_id": change.next_id("review"), "signed_at": datetime.now(), **signed}
            )


@needs(Permission.READ_IDENTITIES)
def worklist(study: Study) -> pd.DataFrame:
    """Tests that wait come first: flagged ones, then by status, then the one that has waited longest."""
    table = recovery_table(study)
    rows = study.database.rows("reviews", order_by=["review_id"])
    drafted = {row["session_id"] for row in rows if row["signed_at"] is None}
    signed = {row["session_id"]: row for row in rows if row["signed_at"]}
    bases = review_bases(study, table[table["session_id"].isin(list(signed))])
    changed = {key for key, now in bases.items() if _moved(json.loads(signed[key]["snapshot"])["basis"], now)}
    statuses = [
        _status(signed=key in signed, changed=key in changed, drafted=key in drafted)
        for key in table["session_id"]
    ]
    listed = table[_LISTED].assign(
        name=table["participant"].map({code: who.name for code, who in read_identities(study).items()}),
        status=[status.value for status in statuses],
        signed_by=table["session_id"].map({key: row["signed_by"] for key, row in signed.items()}),
        done=[status is ReviewStatus.SIGNED for status in statuses],
        unflagged=table["flags"] == "",
        urgency=[list(ReviewStatus).index(status) for status in statuses],
    )
    order = ["done", "unflagged", "urgency"]
    return listed.sort_values([*order, "session_id"], ignore_index=True).drop(columns=order)


def waiting(listed: pd.DataFrame) -> pd.DataFrame:
    return listed[listed["status"] != ReviewStatus.SIGNED]


def describe_worklist(listed: pd.DataFrame) -> str:
    to_read = waiting(listed)
    if to_read.empty:
        return "Every test is signed."
    flagged = int((to_read["flags"] != "").sum())
    return (
        f"Waiting for review: {len(to_read):,} of {len(listed):,}. Flagged among them: {flagged or 'none'}."
    )


@needs(Permission.READ_IDENTITIES)
def next_test(study: Study, *, after: int) -> pd.Series | None:
    """The first row of the worklist that waits, other than this session's."""
    to_read = waiting(worklist(study))
    to_read = to_read[to_read["session_id"] != after]
    return None if to_read.empty else to_read.iloc[0]


def _status(*, signed: bool, changed: bool, drafted: bool) -> ReviewStatus:
    if changed:
        return ReviewStatus.CHANGED
    if drafted:
        return ReviewStatus.DRAFT
    return ReviewStatus.SIGNED if signed else ReviewStatus.UNREAD


def _moved(then: Basis, now: Basis) -> list[str]:
    return [part for part, fingerprint in then.items() if now.get(part, fingerprint) != fingerprint]


def _changes(then: RecoveryReview, now: RecoveryReview) -> tuple[str, ...]:
    moved = _moved(then.basis, now.basis)
    if not moved:
        return ()
    before, after = _statements(then, now), _statements(now, then)
    return (
        f"What changed: {'; '.join(moved)}.",
        *(
            f"{label}: was “{text}”, now “{after[label]}”."
            for label, text in before.items()
            if after.get(label, text) != text
        ),
    )


def _statements(review: RecoveryReview, other: RecoveryReview) -> dict[str, str]:
    ratings = [line.rstrip(".") for line in review.ratings if line not in other.ratings]
    return {figure.label: figure.text for figure in review.figures} | {
        "Test": review.test,
        "Flags": "; ".join(flag.title for flag in review.flags) or "none",
        "Ratings": "; ".join(ratings) or "none",
        "Vigilance": review.vigilance,
        "Screening overrides": " ".join(review.overrides) or "none",
    }


def _checked(what: str, text: str, limit: int) -> str:
    text = text.strip()
    if len(text) > limit:
        raise InputError(f"The {what} has {len(text):,} characters, and the most is {limit:,}.")
    return text
