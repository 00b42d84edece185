"""A site's own protocols and questionnaires. Each save is a new version, and no version is ever changed."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Generic, cast

from engine.definition_files import Definition, parse_definition
from engine.errors import ConflictError, InputError
from engine.formats.source import SourceFile
from engine.limits import MEGABYTE
from engine.store.change import Change
from engine.store.sql import Row
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.validated import Validated

MAX_DEFINITION_BYTES = MEGABYTE


@dataclass(frozen=True)
class Catalogue(Generic[Definition]):
    """One kind of definition. Its model has the fields ``name`` and ``version``."""

    kind: str
    model: type[Definition]
    shipped: Callable[[], Mapping[str, Definition]]

    @needs(Permission.READ_CODED)
    def newest(self, study: Study) -> dict[str, Definition]:
        """By name: the shipped ones, then the site's own, which keep their name if a release later takes it."""
        rows = {row["name"]: row for row in self._rows(study)}
        return {**self.shipped(), **{name: self._parse(row) for name, row in rows.items()}}

    @needs(Permission.READ_CODED)
    def get(self, study: Study | None, name: str) -> Definition:
        known = self.newest(study) if study else self.shipped()
        if name not in known:
            raise InputError(f"There is no {self.kind} {name!r}. Choose one of: {', '.join(known)}.")
        return known[name]

    @needs(Permission.READ_CODED)
    def versions(self, study: Study, name: str) -> dict[int, Definition]:
        """What the site has saved under this name, oldest first."""
        return {row["version"]: self._parse(row) for row in self._rows(study, name=name)}

    @needs(Permission.DESIGN)
    def save(self, study: Study, definition: Definition, *, based_on: int | None) -> Definition:
        """``based_on`` is the version that was edited, or None for a new name. Returns what is now newest."""
        values = definition.model_dump()
        name = values["name"]
        with study.change(f"save {self.kind}") as change:
            versions = self.versions(study, name)
            newest = max(versions, default=None)
            if newest is None and name in self.shipped():
                raise InputError(
                    f"The {self.kind} {name} comes with Exertlab and cannot be changed. "
                    "Give your copy another short name."
                )
            if newest != based_on:
                raise ConflictError(self._conflict(name, newest, based_on))
            if newest and versions[newest] == self.model.from_values(values | {"version": newest}):
                return versions[newest]
            version = (newest or 0) + 1
            saved = self.model.from_values(values | {"version": version})
            self._insert(change, saved)
            return saved

    @needs(Permission.DESIGN)
    def keep_shipped(self, study: Study, name: str) -> None:
        """Copy a shipped one into the study, where a later release cannot change it and a site can add versions."""
        with study.change(f"keep {self.kind}") as change:
            if name in self.shipped() and not self._rows(study, name=name):
                self._insert(change, self.shipped()[name])

    def read_file(self, source: SourceFile) -> Definition:
        if len(source.content) > MAX_DEFINITION_BYTES:
            raise InputError(
                f"{source.name} is past the limit of {MAX_DEFINITION_BYTES // MEGABYTE} MB for a {self.kind}."
            )
        return parse_definition(self.model, source.text, file_name=source.name)

    def _insert(self, change: Change, definition: Definition) -> None:
        row = definition.model_dump(include={"name", "version"}) | {
            "definition": definition.model_dump_json()
        }
        change.insert("definitions", row | {"kind": self.kind, "added_at": datetime.now()})

    def _conflict(self, name: str, newest: int | None, based_on: int | None) -> str:
        if based_on is None:
            return f"The study already has a {self.kind} {name}. Choose another short name, or edit that one."
        if newest is None:
            return f"The study has no {self.kind} {name} to add a version to. Save it as a new one."
        return (
            f"Someone saved version {newest} of {name} while you were editing version {based_on}. "
            "Nothing was saved: open the newest version, then make your change again."
        )

    def _rows(self, study: Study, **where: str) -> list[Row]:
        return study.database.rows("definitions", order_by=["name", "version"], kind=self.kind, **where)

    def _parse(self, row: Row) -> Definition:
        return cast(Definition, _parse(self.model, row["definition"], f"The {self.kind} {row['name']}"))


@lru_cache(maxsize=256)
def _parse(model: type[Validated], definition: str, source: str) -> Validated:
    return model.from_values(json.loads(definition), source=source)
