"""Every operation on a study names the permission it needs."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from engine.study.handle import Study
from engine.study.roles import Permission

__all__ = ["Permission", "needs"]

Operation = TypeVar("Operation", bound=Callable[..., Any])


def needs(permission: Permission) -> Callable[[Operation], Operation]:
    """Checked on every call, also from another operation: none lends its caller more than they have."""

    def guard(operation: Operation) -> Operation:
        place = list(inspect.signature(operation).parameters).index("study")

        @functools.wraps(operation)
        def guarded(*arguments: Any, **options: Any) -> Any:
            given = list(arguments)
            if isinstance(options.get("study"), Study):
                options["study"] = options["study"].narrowed_to(permission)
            # A few operations take None for a study that is yet to be created.
            elif place < len(given) and given[place] is not None:
                given[place] = given[place].narrowed_to(permission)
            return operation(*given, **options)

        vars(guarded)["permission"] = permission
        return cast(Operation, guarded)

    return guard
