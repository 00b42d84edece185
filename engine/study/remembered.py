"""Derived tables that are kept in memory until the study changes."""

import functools
from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar, cast

from engine.study.handle import Study

Reading = TypeVar("Reading", bound=Callable[..., Any])


def remembered(reading: Reading) -> Reading:
    """For a function of the study (its first argument) and today's date alone. Put it below ``@needs``.

    The arguments and the answer must pickle, and each caller gets a copy. An answer is never shared between
    users or roles, and one whose making wrote to the study, as analysing does, is not kept.
    """

    @functools.wraps(reading)
    def recall(study: Study, *arguments: Any, **options: Any) -> Any:
        reader = (study.actor, sorted(study.roles), study.database is study.whole_database)
        question = (reading.__module__, reading.__qualname__, reader, date.today(), arguments, options)
        return study.whole_database.remember(question, lambda: reading(study, *arguments, **options))

    return cast(Reading, recall)
