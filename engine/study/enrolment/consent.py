"""Taking, renewing and withdrawing consent. The newest record holds, and the earlier ones are kept."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from pydantic import ConfigDict, Field

from engine.errors import ConflictError, InputError
from engine.printing import render_page
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.enrolment.consent_text import consent_texts, current_text
from engine.study.enrolment.identities import get_identity
from engine.study.enrolment.participants import (
    age_on,
    exclude,
    find_code,
    get_participant,
    get_standing,
    set_status,
)
from engine.study.handle import Study
from engine.study.info import study_info
from engine.validated import Validated

ADULT_AGE_YEARS = 18
LONGEST_NAME = 120
LONGEST_REASON = 200
QUESTIONS = {
    "take_part": "I agree to take part in this study.",
    "reuse": "My data may be reused and published, without anything that identifies me.",
    "incidental_findings": "I want to be told of chance findings about my health.",
}
_ORIGINS = {
    "form": "Taken on version {version} of the site's consent text.",
    "paper": "Taken on the site's paper form.",
    "roster": "From the consent date in an imported roster.",
    "source": "Consented at its source: this is a published data set.",
    "none": "No consent was on record before the withdrawal.",
}
_DECLINED = "Declined to take part"
_ANSWERS = {True: "Yes", False: "No", None: "Not recorded"}


class ConsentForm(Validated):
    """Without a ``text_version``, it is copied from paper. ``minor`` is needed only when the age is unknown."""

    model_config = ConfigDict(str_strip_whitespace=True)

    take_part: bool
    reuse: bool
    incidental_findings: bool
    taken_by: str = Field(max_length=LONGEST_NAME)
    taken_on: date = Field(default_factory=date.today)
    text_version: int | None = None
    minor: bool | None = None
    guardian: str | None = Field(None, max_length=LONGEST_NAME)


@dataclass(frozen=True, kw_only=True)
class Consent:
    consent_id: int
    participant: str
    basis: Literal["form", "paper", "roster", "source", "none"]
    text_version: int | None
    take_part: bool
    reuse: bool | None
    incidental_findings: bool | None
    guardian: str | None
    taken_by: str | None
    taken_on: date | None
    withdrawn_on: date | None
    withdrawal_reason: str | None

    @property
    def in_force(self) -> bool:
        return self.take_part and self.withdrawn_on is None

    @property
    def origin(self) -> str:
        return _ORIGINS[self.basis].format(version=self.text_version)

    @property
    def answers(self) -> dict[str, str]:
        """In words, by question."""
        return {question: _ANSWERS[getattr(self, name)] for name, question in QUESTIONS.items()}


@needs(Permission.READ_CODED)
def consent_history(study: Study, code: str) -> list[Consent]:
    """Oldest first."""
    code = get_participant(study, code).code
    return [
        Consent(**row) for row in study.database.rows("consents", order_by=["consent_id"], participant=code)
    ]


@needs(Permission.READ_CODED)
def current_consent(study: Study, code: str) -> Consent | None:
    """The newest record, which may be a refusal or withdrawn: see ``in_force``."""
    return next(reversed(consent_history(study, code)), None)


@needs(Permission.READ_IDENTITIES)
def is_minor(study: Study, code: str, day: date) -> bool | None:
    """None when the study knows neither the birth date nor the age."""
    person = get_participant(study, code)
    born = get_identity(study, person.code).birth_date
    age_years = age_on(born, day) if born else person.age_years
    return None if age_years is None else age_years < ADULT_AGE_YEARS


@needs(Permission.BASICS)
def withdrawn_codes(study: Study) -> set[str]:
    """Those whose data may not be used: their status is withdrawn, or a consent they gave has ended."""
    consents = _consents_in_order(study)
    agreed = {row["participant"] for row in consents if row["take_part"]}
    newest = {row["participant"]: row for row in consents}
    by_status = study.database.rows("participants", columns=["participant"], status="withdrawn")
    return {row["participant"] for row in by_status} | {
        code
        for code, row in newest.items()
        if row["withdrawn_on"] or (code in agreed and not row["take_part"])
    }


@needs(Permission.READ_CODED)
def reuse_allowed_codes(study: Study) -> set[str]:
    """Those who said yes to reuse, or whose data is published already. Not having been asked is not a yes."""
    newest = {row["participant"]: row for row in _consents_in_order(study)}
    return {
        code
        for code, row in newest.items()
        if row["take_part"] and (row["reuse"] or (row["reuse"] is None and row["basis"] == "source"))
    } - withdrawn_codes(study)


@needs(Permission.BASICS)
def refuse_if_withdrawn(study: Study, code: str) -> None:
    if (known := find_code(study, code)) in withdrawn_codes(study):
        raise InputError(f"{known} has withdrawn, so nothing more can be added unless they consent again.")


@needs(Permission.ENROL)
def record_consent(study: Study, code: str, form: ConsentForm) -> None:
    """A yes to taking part enrols the participant. A no is recorded too, and ends any earlier consent.

    Whoever has signed in is the one who took it, whatever the form says.
    """
    if study.account:
        form = form.model_copy(update={"taken_by": study.actor})
    with study.change("record consent") as change:
        code = get_participant(study, code).code
        earlier = current_consent(study, code)
        _check_form(study, code, form)
        _check_date(study, code, form.taken_on, earlier)
        row = form.model_dump(exclude={"minor"}) | {
            "basis": "paper" if form.text_version is None else "form",
            "guardian": form.guardian or None,
        }
        change.insert("consents", {"consent_id": change.next_id("consent"), "participant": code, **row})
        _update_status(study, code, take_part=form.take_part)


@needs(Permission.ENROL)
def withdraw_consent(study: Study, code: str, reason: str, *, withdrawn_on: date | None = None) -> None:
    """Nothing more is collected. What was collected stays in the file, but out of results and exports."""
    reason, withdrawn_on = reason.strip(), withdrawn_on or date.today()
    if not 0 < len(reason) <= LONGEST_REASON:
        raise InputError(f'Give a reason of up to {LONGEST_REASON} characters. "None given" will do.')
    with study.change("withdraw consent", reason=reason) as change:
        code = get_participant(study, code).code
        consent = current_consent(study, code)
        if consent and consent.withdrawn_on:
            raise InputError(f"{code} already withdrew on {consent.withdrawn_on}.")
        _check_date(study, code, withdrawn_on, consent)
        withdrawal = {"withdrawn_on": withdrawn_on, "withdrawal_reason": reason}
        if consent:
            change.update("consents", {"consent_id": consent.consent_id}, withdrawal)
        else:
            row = {"participant": code, "basis": "none", "take_part": False, **withdrawal}
            change.insert("consents", {"consent_id": change.next_id("consent"), **row})
        set_status(study, code, "withdrawn", reason)


@needs(Permission.READ_IDENTITIES)
def printable_consent(study: Study, code: str) -> str:
    """An HTML page with the version of the text that was agreed to. It holds the participant's name."""
    consent = current_consent(study, code)
    if consent is None:
        raise InputError(f"{code} has no consent on record to print.")
    return render_page(
        "consent.html",
        study_name=study_info(study).name,
        code=consent.participant,
        name=get_identity(study, consent.participant).name,
        consent=consent,
        text=next((text for text in consent_texts(study) if text.version == consent.text_version), None),
    )


def _consents_in_order(study: Study) -> list[Row]:
    columns = ["participant", "basis", "take_part", "reuse", "withdrawn_on"]
    return study.database.rows("consents", columns=columns, order_by=["consent_id"])


def _update_status(study: Study, code: str, *, take_part: bool) -> None:
    standing = get_standing(study, code)
    # Consent does not lift an exclusion that was made for another reason.
    if standing.excluded and standing.reason != _DECLINED:
        return
    if take_part:
        if standing.status != "completed":
            set_status(study, code, "enrolled")
    elif standing.status == "screened":
        exclude(study, code, _DECLINED)
    elif standing.status != "withdrawn":
        set_status(study, code, "withdrawn", _DECLINED)


def _check_form(study: Study, code: str, form: ConsentForm) -> None:
    if not form.taken_by:
        raise InputError("Give the name of the person who took consent.")
    text = current_text(study)
    if form.text_version not in (None, text and text.version):
        raise ConflictError(
            f"Version {form.text_version} is not the current consent text. Nothing was saved: "
            "read the current text, then answer again."
        )
    minor = is_minor(study, code, form.taken_on)
    if minor is None:
        minor = form.minor
    if form.take_part and minor is None:
        raise InputError(f"The age of {code} is unknown. Say whether they are under {ADULT_AGE_YEARS}.")
    if form.take_part and minor and not form.guardian:
        raise InputError(
            f"{code} is under {ADULT_AGE_YEARS}: give the name of the parent or guardian who consents."
        )


def _check_date(study: Study, code: str, day: date, earlier: Consent | None) -> None:
    if day > date.today():
        raise InputError(f"The date {day} is in the future.")
    if (born := get_identity(study, code).birth_date) and day < born:
        raise InputError(f"The date {day} is before {code} was born.")
    if earlier and (latest := earlier.withdrawn_on or earlier.taken_on) and day < latest:
        raise InputError(f"The date {day} is before the latest consent or withdrawal of {code}, on {latest}.")
