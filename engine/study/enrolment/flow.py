"""How many people came, joined and finished, and why the others did not."""

from collections import Counter

import pandas as pd

from engine.store.erasure import erased_after_enrolling
from engine.study.access import Permission, needs
from engine.study.enrolment.participants import Standing
from engine.study.handle import Study

_ERASED = "Data erased"


@needs(Permission.READ_CODED)
def enrolment_flow(study: Study) -> pd.DataFrame:
    """Columns step, reason and people. A step's total has no reason; its reasons follow, commonest first.

    After the CONSORT flow diagram, without its allocation arms, since Exertlab does not randomise.
    Each person counts once, by their status today. The erased count as withdrawn, or as excluded if they
    never enrolled.
    """
    people = [Standing(row["status"], row["status_reason"]) for row in study.database.rows("participants")]
    enrolled = erased_after_enrolling(study.whole_database)
    people += [Standing("withdrawn", _ERASED)] * enrolled
    people += [Standing("screened", _ERASED)] * (study.database.count("erasures") - enrolled)
    statuses = Counter(person.status for person in people)
    excluded = [person for person in people if person.excluded]
    withdrawn = [person for person in people if person.status == "withdrawn"]
    rows = [
        ("Screened", None, len(people)),
        ("Excluded", None, len(excluded)),
        *_by_reason("Excluded", excluded),
        ("Not yet enrolled", None, statuses["screened"] - len(excluded)),
        ("Enrolled", None, len(people) - statuses["screened"]),
        ("Withdrawn", None, len(withdrawn)),
        *_by_reason("Withdrawn", withdrawn),
        ("Still taking part", None, statuses["enrolled"]),
        ("Completed", None, statuses["completed"]),
    ]
    return pd.DataFrame(rows, columns=["step", "reason", "people"])


def step_totals(flow: pd.DataFrame) -> dict[str, int]:
    totals = flow[flow["reason"].isna()]
    return dict(zip(totals["step"], totals["people"].tolist(), strict=True))


def _by_reason(step: str, people: list[Standing]) -> list[tuple[str, str | None, int]]:
    """Reasons that differ only in case or spacing are one, spelled as it first was."""
    spellings: dict[str, str] = {}
    reasons = [" ".join((person.reason or "No reason given").split()) for person in people]
    counts = Counter(spellings.setdefault(reason.casefold(), reason) for reason in reasons)
    return [(step, reason, count) for reason, count in counts.most_common()]
