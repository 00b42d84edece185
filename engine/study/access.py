"""Every operation on a study names the permission it needs."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from engine.study.handle import Study
from engine.study.roles import Permission

__all__ = ["Permission", "needs"]

Operation = TypeVar("Operation", bound=Callable[..., Any])


def needs(permission: Permission) -> Callable[[Operation], Operation]:
    """Checked on every call, also from another operation: none lends its caller more than they have."""

    def guard(operation: Operation) -> Operation:
        @functools.wraps(operation)
        def guarded(study: Study, *arguments: Any, **options: Any) -> Any:
            study.require(permission)
            return operation(study, *arguments, **options)

        vars(guarded)["permission"] = permission
        return cast(Operation, guarded)

    return guard
