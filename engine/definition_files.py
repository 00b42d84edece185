"""Protocols and questionnaires as TOML. Those in data/ and a site's own are read alike."""

import re
import tomllib
from typing import TypeVar

from engine.errors import InputError
from engine.limits import MAX_NESTING
from engine.resources import DATA_FOLDER
from engine.validated import Validated

# tomllib's time and memory grow with the square of the parts in a dotted key.
_DEEP_KEY = re.compile(
    r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+)""" f"{{{MAX_NESTING}}}"
)

Definition = TypeVar("Definition", bound=Validated)


def parse_definition(model: type[Definition], text: str, *, file_name: str) -> Definition:
    if (place := text.find("\N{REPLACEMENT CHARACTER}")) >= 0:
        line = text.count("\n", 0, place) + 1
        raise InputError(f"{file_name}, line {line}: a character cannot be read. Save the file as UTF-8.")
    if _DEEP_KEY.search(text):
        raise InputError(f"{file_name} is nested deeper than the limit of {MAX_NESTING} levels.")
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file_name} is not a {model.__name__.lower()} in TOML: {error}.") from None
    return model.from_values(values, source=file_name)


def read_shipped(model: type[Definition], folder: str, *, first: tuple[str, ...]) -> list[Definition]:
    """Every file in this folder of data/: those named in ``first``, in that order, and then the rest by name."""
    paths = {path.stem: path for path in (DATA_FOLDER / folder).glob("*.toml")}
    return [
        parse_definition(model, path.read_text(encoding="utf-8-sig", errors="replace"), file_name=path.name)
        for path in (paths[name] for name in dict.fromkeys([*first, *sorted(paths)]))
    ]
