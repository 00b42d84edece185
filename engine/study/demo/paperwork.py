"""The demo's paperwork, made by the operations a coordinator uses. Only fitness is tied to a rider's body."""

import numpy as np

from engine.devices.rider_traits import RiderTraits
from engine.physiology.questionnaires import Answer, Answers, Item, Questionnaire
from engine.physiology.vigilance import FORMS
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import ConsentForm, record_consent, withdraw_consent
from engine.study.enrolment.consent_text import current_text, save_consent_text
from engine.study.enrolment.forms import QUESTIONNAIRES, study_questionnaires
from engine.study.enrolment.participants import Participant, add_participant, exclude, set_status
from engine.study.enrolment.questionnaires import save_draft, submit
from engine.study.enrolment.screening import ELIGIBILITY, override_check, screening_of
from engine.study.enrolment.vigilance import MOMENTS, save_run
from engine.study.handle import Study

CONSENT_TEXT = (
    "This is a demonstration text, and no ethics committee has approved it.\n\n"
    "You will ride a stationary bike at a rising load until you choose to stop, wearing a chest strap. "
    "You will also answer some questionnaires and do a reaction-time task. Your data is kept under a code. "
    "You may withdraw at any time, without giving a reason."
)
NON_RIDERS = 4
_TRAINED_FITNESS = 8
_OVERRIDDEN_RIDER, _RIDER_WITH_DRAFT = 3, 5
_VIGILANCE_FORM = FORMS["5-minute"]
_SEED = 4


class DemoEnrolment:
    """A person's answers depend on their number alone."""

    @needs(Permission.ENROL)
    def __init__(self, study: Study) -> None:
        self._study = study
        self._forms = study_questionnaires(study)
        text = current_text(study)
        self._text_version = text.version if text else save_consent_text(study, CONSENT_TEXT)

    def keep_forms(self) -> None:
        for name in self._forms:
            QUESTIONNAIRES.keep_shipped(self._study, name)

    def enrol_rider(self, code: str, number: int, traits: RiderTraits) -> None:
        self._add(code, traits, group="Trained" if traits.fitness >= _TRAINED_FITNESS else "Recreational")
        self._consent(code, reuse=number % 8 != 4, incidental_findings=number % 10 != 6)

    def answer_first_visit(self, code: str, number: int, traits: RiderTraits) -> None:
        """The questionnaires and the vigilance task."""
        random = np.random.default_rng([_SEED, number])
        own = _own_answers(traits, random) | {"caffeine": number == _OVERRIDDEN_RIDER, "caffeine_h": 10}
        for name, form in self._forms.items():
            answers = _fill(form, own, random)
            if number == _RIDER_WITH_DRAFT and name == "stress":
                save_draft(self._study, code, 1, name, dict(list(answers.items())[:12]))
                continue
            submit(self._study, code, 1, name, answers)
            if form.failures(answers):
                override_check(self._study, code, 1, name, "One cup of tea, 10 hours before the test.")
        usual_ms = random.normal(275, 22)
        for moment, typical_ms in zip(MOMENTS, (usual_ms, usual_ms + random.normal(8, 14)), strict=True):
            run = {"token": "demo", "form": _VIGILANCE_FORM.name, "trials": _trials(typical_ms, random)}
            save_run(self._study, code, 1, moment, run)

    def complete(self, code: str, number: int) -> None:
        if number != _RIDER_WITH_DRAFT:
            set_status(self._study, code, "completed")

    def screen_again(self, code: str, visit: int) -> None:
        """The checks that are due before a later test, all passed."""
        random = np.random.default_rng([_SEED, 0, visit])
        for check in screening_of(self._study, code, visit):
            if not check.done:
                submit(self._study, code, visit, check.name, _fill(self._forms[check.name], {}, random))

    def add_non_riders(self, codes: list[str]) -> None:
        """Four who never reach the bike: two ineligible, one who declines and one who withdraws."""
        random = np.random.default_rng(_SEED)
        *ineligible, declines, withdraws = codes
        for code in codes:
            self._add(code, RiderTraits.from_generator(random))
        for code, condition in zip(ineligible, ("heart_rate_drug", "respiratory"), strict=True):
            self._consent(code)
            answers = _fill(self._forms[ELIGIBILITY], {condition: True}, random)
            response = submit(self._study, code, 1, ELIGIBILITY, answers)
            exclude(self._study, code, " ".join(response.questionnaire.failures(answers)))
        self._consent(declines, take_part=False, reuse=False, incidental_findings=False)
        self._consent(withdraws)
        submit(self._study, withdraws, 1, ELIGIBILITY, _fill(self._forms[ELIGIBILITY], {}, random))
        withdraw_consent(self._study, withdraws, "No time for the test.")

    def _add(self, code: str, traits: RiderTraits, *, group: str | None = None) -> None:
        details = {name: getattr(traits, name) for name in ("sex", "age_years", "weight_kg", "height_cm")}
        person = Participant(code=code, simulated=True, study_group=group, **details)
        add_participant(self._study, person, status="screened")

    def _consent(
        self, code: str, *, take_part: bool = True, reuse: bool = True, incidental_findings: bool = True
    ) -> None:
        form = ConsentForm(
            take_part=take_part,
            reuse=reuse,
            incidental_findings=incidental_findings,
            taken_by="Demo",
            text_version=self._text_version,
        )
        record_consent(self._study, code, form)


def _own_answers(traits: RiderTraits, random: np.random.Generator) -> dict[str, Answer]:
    """Answers that a blind draw from their range would make absurd."""

    def between(lowest: int, highest: int) -> int:
        return int(random.integers(lowest, highest + 1))

    def time(earliest_h: int, latest_h: int) -> str:
        return f"{between(earliest_h, latest_h) % 24:02}:{15 * between(0, 3):02}"

    return {
        "fitness": traits.fitness,
        "trains": True,
        "training_years": between(1, traits.age_years - 14),
        "training_days": int(np.clip(traits.fitness - between(3, 5), 1, 7)),
        "workout_min": 15 * between(3, 7),
        "sitting_h": between(4, 10),
        "daily_effort": between(0, 3),
        "endurance": between(2, 5),
        "bed_workday": time(22, 23),
        "wake_workday": time(6, 7),
        "bed_free_day": time(23, 24),
        "wake_free_day": time(7, 9),
        "coffee_cups": between(0, 4),
        "alcohol_drinks": between(0, 6),
        "effort": between(8, 10),
        "tiredness": between(4, 9),
        "limit": "legs" if random.random() < 0.65 else "breathing",
        "comfort": between(2, 3),
        "instructions": 3,
        "would_repeat": True,
    }


def _fill(form: Questionnaire, own: Answers, random: np.random.Generator) -> dict[str, Answer]:
    """Choices scatter around one level for the form, so that totals differ between people."""
    level = random.beta(4, 8)
    reversed_keys = {key for rule in form.scores for key in rule.reversed}
    answers = {
        item.key: own[item.key]
        if item.key in own
        else _draw(item, 1 - level if item.key in reversed_keys else level, random)
        for item in form.items
    }
    return form.valid_answers(answers)


def _draw(item: Item, level: float, random: np.random.Generator) -> Answer:
    if not item.required:
        return None
    if item.kind == "choice":
        return item.options[random.binomial(len(item.options) - 1, level)].value
    return {"yes_no": False, "number": item.lowest, "time": "12:00", "text": "Demo"}[item.kind]


def _trials(typical_ms: float, random: np.random.Generator) -> list[dict[str, object]]:
    form = _VIGILANCE_FORM
    trials: list[dict[str, object]] = []
    time_ms = 0.0
    while (time_ms := time_ms + 1000 * random.uniform(form.shortest_wait_s, form.longest_wait_s)) < (
        1000 * form.duration_s
    ):
        if random.random() < 0.015:
            trials.append({"input": "keyboard"})
            continue
        lapse_ms = random.exponential(400) if random.random() < 0.04 else 0
        reaction_ms = round(typical_ms * random.lognormal(0, 0.14) + lapse_ms, 1)
        trials.append({"onset_ms": round(time_ms, 1), "reaction_ms": reaction_ms, "input": "keyboard"})
        time_ms += reaction_ms
    return trials
