"""Every operation, under every role."""

import dataclasses
import inspect
import io
import pkgutil
import re
import shutil
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib import import_module
from itertools import accumulate
from pathlib import Path

import pandas as pd
import pytest
from pydantic import BaseModel

import engine.reports
import engine.study
from engine import Study
from engine.errors import ExertlabError, NotAllowedError
from engine.study.account import Account
from engine.study.live.recording import shut_down
from engine.study.modelling.training_job import TrainingJob
from engine.study.roles import Role
from tests.support.planted_study import PLACES, SECRETS, plant
from tests.support.role_calls import ARGUMENTS, ENDS_WITH, ON_A_COPY, OWN_ARGUMENTS
from tests.support.role_table import ALLOWED

USERS = [*map(str, Role), "unknown"]


def _takes_study(function):
    annotations = getattr(inspect.unwrap(function), "__annotations__", {})
    return any(re.search(r"\bStudy\b", str(kind)) for name, kind in annotations.items() if name != "return")


def _public_callables(module):
    for name, member in vars(module).items():
        if name.startswith("_") or getattr(member, "__module__", None) != module.__name__:
            continue
        if inspect.isfunction(member):
            yield name, member, member
        elif inspect.isclass(member) and member is not Study:
            # A dataclass only holds what it is given.
            if "__init__" in vars(member) and not dataclasses.is_dataclass(member):
                yield name, member, member.__init__
            for method_name in vars(member):
                if not method_name.startswith("_") and inspect.isroutine(
                    method := getattr(member, method_name)
                ):
                    yield f"{name}.{method_name}", method, method


def _discover():
    """By name: what to call, and the function that should carry the guard."""
    found = {}
    for package in (engine.study, engine.reports):
        inside = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for module_name in (package.__name__, *(module.name for module in inside)):
            short_name = module_name.removeprefix("engine.").removeprefix("study.")
            for name, call, function in _public_callables(import_module(module_name)):
                if _takes_study(function):
                    found[f"{short_name}.{name}"] = call, function
    return found


OPERATIONS = _discover()


class _RolledBackError(Exception):
    pass


@dataclasses.dataclass
class Sweep:
    """``seen`` is all that each user got back, as text, by operation."""

    faults: dict = dataclasses.field(default_factory=lambda: defaultdict(list))
    seen: dict = dataclasses.field(default_factory=lambda: defaultdict(dict))


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    template = tmp_path_factory.mktemp("planted") / "study.duckdb"
    with Study.open(template, actor="owner") as study:
        plant(study)

    def open_copy():
        return Study.open(shutil.copy(template, tmp_path_factory.mktemp("copy")), actor="owner")

    result = Sweep()
    with open_copy() as shared:
        # Thousands of tiny queries cost less without DuckDB's workers.
        shared.database.cursor.execute("SET threads = 1")
        for name in sorted(ALLOWED.keys() & OPERATIONS.keys()):
            for user in USERS:
                if user not in ALLOWED[name]:
                    fault = _try_refused(shared, name, user)
                else:
                    with open_copy() if name in ON_A_COPY else _rolled_back(shared) as owner:
                        fault, result.seen[user][name] = _try_allowed(owner, name, user)
                if fault:
                    result.faults[name].append(f"{user}: {fault}")
    return result


@contextmanager
def _rolled_back(study):
    with suppress(_RolledBackError), study.database.transaction():
        yield study
        raise _RolledBackError


def _handle(owner, user):
    return owner.used_by(Account(owner.database, f"{user}@example.org"))


def _scopes(name):
    """From the package down to the operation itself."""
    return list(accumulate(name.split("."), "{}.{}".format))


def _required(call):
    parameters = inspect.signature(call).parameters.values()
    return [one.name for one in parameters if one.default is one.empty and "VAR" not in one.kind.name]


def _try_refused(owner, name, user):
    """The refusal must come before the arguments are looked at, so there are none."""
    call, commits = OPERATIONS[name][0], owner.database.commits
    try:
        call(**dict.fromkeys(_required(call)) | {"study": _handle(owner, user)})
    except NotAllowedError:
        return "changed the study" if owner.database.commits != commits else None
    except Exception as error:
        return f"was not refused at once: {error!r}"
    return "was let in"


def _try_allowed(owner, name, user):
    call = OPERATIONS[name][0]
    own = {key: value for scope in _scopes(name) for key, value in OWN_ARGUMENTS.get(scope, {}).items()}
    wanted = [*_required(call), *OWN_ARGUMENTS.get(name, {})]
    try:
        with ExitStack() as stack:
            stack.callback(shut_down)
            arguments = {"study": _handle(owner, user)}
            for parameter in dict.fromkeys(one for one in wanted if one != "study"):
                value = (ARGUMENTS | own)[parameter]
                value = value(owner) if inspect.isfunction(value) else value
                is_context = isinstance(value, AbstractContextManager) and not isinstance(value, Path)
                arguments[parameter] = stack.enter_context(value) if is_context else value
            arguments.pop("before", None)
            answer = call(**arguments)
            if isinstance(answer, TrainingJob):
                answer.cancel()
                answer = answer.wait()
            text = _as_text([answer, arguments.get("folder")])
    except ExertlabError as error:
        expected = name in ENDS_WITH and ENDS_WITH[name] in str(error)
        return None if expected else repr(error), str(error)
    except Exception as error:
        return repr(error), ""
    return "no longer belongs in ENDS_WITH" if name in ENDS_WITH else None, text


def _as_text(value):
    """All of it: a repr would cut a long table short, and leave out some fields."""
    match value:
        case pd.DataFrame() | pd.Series():
            return value.to_csv()
        case Path() if value.is_dir():
            return _as_text(list(value.iterdir()))
        case Path() if value.is_file():
            return value.name + _as_text(value.read_bytes())
        case bytes() if value.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(value)) as archive:
                return _as_text({part: archive.read(part) for part in archive.namelist()})
        case bytes() if value.startswith(b"PAR1"):
            return _as_text(pd.read_parquet(io.BytesIO(value)))
        case Mapping():
            return _as_text(list(value.items()))
        case list() | tuple() | set() | frozenset() | Iterator():
            return " ".join(map(_as_text, value))
        case _ if isinstance(value, BaseModel) or dataclasses.is_dataclass(value):
            return _as_text(vars(value))
        case _ if hasattr(value, "to_plotly_json"):
            return value.to_json()
    return str(value)


def _secrets_in(seen):
    return {
        name: found for name, text in seen.items() if (found := [s for s in SECRETS if s in text.lower()])
    }


def test_every_operation_has_an_entry_and_every_entry_an_operation():
    assert sorted(OPERATIONS.keys() ^ ALLOWED.keys()) == []
    modules = {scope for name in OPERATIONS for scope in _scopes(name)}
    assert {*OWN_ARGUMENTS, *ON_A_COPY, *ENDS_WITH} - OPERATIONS.keys() - modules == set()


def test_every_operation_has_a_guard():
    assert [name for name, (_, function) in OPERATIONS.items() if not hasattr(function, "permission")] == []


def test_each_operation_works_for_its_roles_and_refuses_everyone_else(sweep):
    assert not sweep.faults, "\n".join(f"{name}: {faults}" for name, faults in sweep.faults.items())


def test_a_researcher_never_gets_a_name_contact_or_birth_date(sweep):
    assert _secrets_in(sweep.seen["researcher"]) == {}


def test_a_coordinator_sees_all_that_was_planted(sweep):
    everything = " ".join(sweep.seen["coordinator"].values())
    assert [place for place in PLACES if f"in-{place}" not in everything] == []
    assert "in-review" in sweep.seen["clinician"]["reports.build_report"]
