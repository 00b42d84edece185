"""Which questionnaires a study has and uses, and a site's own files."""

import json
from collections.abc import Collection

import tomli_w

from engine.errors import InputError
from engine.physiology.questionnaires import MOMENTS, Questionnaire, shipped_questionnaires
from engine.study.access import Permission, needs
from engine.study.definitions import Catalogue
from engine.study.handle import Study

QUESTIONNAIRES = Catalogue("questionnaire", Questionnaire, shipped_questionnaires)

_UNUSED_KEY = "unused_questionnaires"
_UNUSED_AT_FIRST = ["stress-simonetti"]


@needs(Permission.READ_CODED)
def all_questionnaires(study: Study) -> dict[str, Questionnaire]:
    """The newest version of each, by name, in the order of a visit."""
    forms = sorted(QUESTIONNAIRES.newest(study).values(), key=lambda form: list(MOMENTS).index(form.moment))
    return {form.name: form for form in forms}


@needs(Permission.READ_CODED)
def study_questionnaires(study: Study) -> dict[str, Questionnaire]:
    """Those in use."""
    row = study.database.row("study_info", key=_UNUSED_KEY)
    unused = json.loads(row["value"]) if row else _UNUSED_AT_FIRST
    return {name: form for name, form in all_questionnaires(study).items() if name not in unused}


@needs(Permission.DESIGN)
def use_questionnaires(study: Study, names: Collection[str]) -> None:
    """Answers already given to the others are kept."""
    with study.change("choose questionnaires") as change:
        for name in names:
            QUESTIONNAIRES.get(study, name)
        unused = [name for name in all_questionnaires(study) if name not in names]
        change.put("study_info", {"key": _UNUSED_KEY}, {"value": json.dumps(unused)})


@needs(Permission.DESIGN)
def save_questionnaire(study: Study, form: Questionnaire) -> Questionnaire:
    """As the next version of its name, unless nothing differs. Answers keep the version they were given to."""
    with study.change("save questionnaire"):
        QUESTIONNAIRES.keep_shipped(study, form.name)
        newest = max(QUESTIONNAIRES.versions(study, form.name), default=None)
        return QUESTIONNAIRES.save(study, form, based_on=newest)


@needs(Permission.READ_CODED)
def questionnaire_version(study: Study, name: str, version: int) -> Questionnaire:
    versions = QUESTIONNAIRES.versions(study, name)
    if version not in versions:
        raise InputError(f"The study has answers to version {version} of {name}, but not its questions.")
    return versions[version]


def questionnaire_toml(form: Questionnaire) -> str:
    heading = form.model_dump(mode="json", exclude={"items", "scores"})
    return tomli_w.dumps(heading | form.model_dump(mode="json", exclude_defaults=True))
