"""The demonstration study: simulated riders, stored and analysed exactly as real ones are."""

import json
import threading
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from engine.devices.rider_model import RiderModel
from engine.errors import InputError, StudyError
from engine.progress import Progress
from engine.study.access import Permission, needs
from engine.study.analysis.updating import analyse_stale
from engine.study.demo.first_visits import MOST_RIDERS, add_first_visits
from engine.study.demo.lab_files import add_gas
from engine.study.demo.paperwork import NON_RIDERS, DemoEnrolment
from engine.study.demo.return_visits import add_return_visits
from engine.study.demo.team_work import add_checks, add_models, add_reviews, add_staff
from engine.study.enrolment.participants import participants_table
from engine.study.handle import Study
from engine.study.info import mark_simulated, name_study, study_info

DEMO_NAME = "Demo: simulated riders"
# Unsaved beats are searched one by one, so one change for a thousand riders would slow as it grew.
_RIDERS_PER_SAVE = 30
_RIDERS_WITH_GAS = 3
# study_info has this key, with where to go on, until the last part is saved.
_UNFINISHED = "unfinished demo"
_BUILDING = threading.Lock()


class _Part(NamedTuple):
    """One change, or else work that can safely be repeated. ``cost`` is its rough share of the progress."""

    cost: int
    build: Callable[[Progress], object]
    is_change: bool = True


@needs(Permission.DESIGN)
def build_demo(study: Study, *, riders: int = 30, progress: Progress | None = None) -> None:
    """Fill an empty study, the same way each time.

    A build that was interrupted is finished, at the size it began with. A finished demo is left as it is.
    """
    if not 1 <= riders <= MOST_RIDERS:
        raise InputError(f"A demo has 1 to {MOST_RIDERS} riders, not {riders}.")
    report = progress or (lambda done, total: None)
    # Two tabs may ask together, and the second must find the first's work.
    with _BUILDING:
        is_empty = _needs_riders(study)
        if unfinished := study.database.row("study_info", key=_UNFINISHED):
            _build_from(study, **json.loads(unfinished["value"]), report=report)
        elif is_empty:
            _build_from(study, riders=riders, first_part=0, report=report)
        else:
            analyse_stale(study, progress=report)


def _build_from(study: Study, *, riders: int, first_part: int, report: Progress) -> None:
    parts = _parts(study, riders)
    *before, total = accumulate((part.cost for part in parts), initial=0)
    for index, part in list(enumerate(parts))[first_part:]:

        def report_part(done: int, steps: int, start: int = before[index], cost: int = part.cost) -> None:
            report(start + cost * done // steps, total)

        if not part.is_change:
            part.build(report_part)
        with study.change("build the demo") as change:
            if part.is_change:
                part.build(report_part)
            if part is parts[-1]:
                change.delete("study_info", key=_UNFINISHED)
            else:
                resume = json.dumps({"riders": riders, "first_part": index + 1})
                change.put("study_info", {"key": _UNFINISHED}, {"value": resume})
        report_part(1, 1)


def _parts(study: Study, riders: int) -> list[_Part]:
    people = riders + NON_RIDERS
    everyone = [f"SIM-{number:0{max(2, len(str(people)))}}" for number in range(1, people + 1)]
    codes = everyone[:riders]
    batches = [
        dict(enumerate(codes[first : first + _RIDERS_PER_SAVE], first + 1))
        for first in range(0, riders, _RIDERS_PER_SAVE)
    ]

    def analyse(report: Progress) -> None:
        analyse_stale(study, progress=report)

    parts = []
    for batch in batches:
        parts.append(_Part(len(batch), partial(_enrol, study, batch)))
        parts.append(_Part(4 * len(batch), partial(add_first_visits, study, batch)))
    return [
        *parts,
        _Part(5, lambda _: DemoEnrolment(study).add_non_riders(everyone[riders:])),
        _Part(15, lambda _: _add_gas_tests(study, codes[:_RIDERS_WITH_GAS])),
        _Part(45, lambda _: add_return_visits(study, codes)),
        _Part(3 * (riders + 5), analyse, is_change=False),
        _Part(1, lambda _: add_staff(study)),
        _Part(10, lambda _: add_reviews(study), is_change=False),
        _Part(1, lambda _: add_checks(study)),
        _Part(5, analyse, is_change=False),
        _Part(70, lambda _: add_models(study, codes)),
    ]


def _enrol(study: Study, numbered: dict[int, str], report: Progress) -> None:
    enrolment = DemoEnrolment(study)
    if 1 in numbered:
        mark_simulated(study)
        if study_info(study).name is None:
            name_study(study, DEMO_NAME)
        enrolment.keep_forms()
    for done, (number, code) in enumerate(numbered.items(), 1):
        enrolment.enrol_rider(code, number, RiderModel.from_seed(number).traits)
        report(done, len(numbered))


def _add_gas_tests(study: Study, codes: list[str]) -> None:
    for number, code in enumerate(codes, 1):
        for session in study.database.rows("sessions", participant=code, visit=1):
            add_gas(study, session["session_id"], RiderModel.from_seed(number).traits)


def _needs_riders(study: Study) -> bool:
    simulated = participants_table(study)["simulated"]
    if not simulated.all():
        raise StudyError(
            f"{study.path.name} holds real participants, and simulated riders are never mixed with them. "
            "Build the demo in a study file of its own."
        )
    return simulated.empty
