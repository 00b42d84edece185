"""What one cell says: a number or a duration, as people and spreadsheets write them."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from statistics import median

from engine.errors import InputError

_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"})
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([., '’\xa0\u202f])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?"
)
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_CLOCK = re.compile(r"(?:([0-9]{1,3}):(?=[0-5]?[0-9]:))?([0-9]{1,4}):([0-5][0-9](?:[.,][0-9]+)?)")
_WITH_TIME_UNIT = re.compile(r"([0-9.,]+) ?([a-z]+)\.?")
# Far above a time in nanoseconds, and still finite after a change of unit, in single precision too.
_LARGEST = 1e30

SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hour", "hours"), 3600.0),
}


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def is_number(text: str) -> bool:
    text = text.replace("−", "-")
    return bool(_NUMBER.fullmatch(text) or _GROUPED.fullmatch(text))


def is_ambiguous(text: str) -> bool:
    """Whether the mark could be a decimal mark or a thousands mark, as in 1,234."""
    return bool(_AMBIGUOUS.fullmatch(text))


def quoted(text: str) -> str:
    """A user's text for a message: on one line, and short."""
    text = " ".join(text[:200].encode(errors="replace").decode().split())
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"


def parse_number(text: str, *, decimal_mark: str | None = None) -> float:
    """A finite number with a decimal point or comma. One like 1,234 needs ``decimal_mark`` to be its mark."""
    plain = text.strip().replace("−", "-")
    if is_ambiguous(plain) and plain[-4] != decimal_mark:
        whole, rest = plain[:-4], plain[-3:]
        raise InputError(
            f"{quoted(text)} could mean {whole}{rest} or a little over {whole}. "
            f"Write it without a thousands mark ({whole}{rest}), or with one more decimal ({plain}0)."
        )
    if _NUMBER.fullmatch(plain):
        number = float(plain.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(plain):
        number = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    else:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{quoted(text)} is not a number." if plain else "the value is missing.")
    if abs(number) > _LARGEST:
        raise InputError(f"{quoted(text)} is too large to be a measurement.")
    return number


def find_decimal_mark(cells: Sequence[str], *, expect_decimals: bool = False) -> str | None:
    """The decimal mark that a column's cells show, or None where they leave 1,234 open.

    ``expect_decimals`` settles a column with nothing but such cells, for a caller that checks their size.
    """
    marks, unclear, whole = set(), [], []
    for cell, count in Counter(cells).items():
        if is_ambiguous(cell):
            unclear += [cell] * count
        elif cell.isascii() and cell.isdigit():
            whole.append(float(cell))
        elif ("." in cell or "," in cell) and _NUMBER.fullmatch(cell):
            marks.add("." if "." in cell else ",")
    if marks or not unclear:
        return marks.pop() if len(marks) == 1 else None
    if any(whole):
        # Among 812 and 790, 1.012 is no decimal; beside 800, 812.345 is one. 30 is about half-way to 1000.
        as_decimals = median(abs(parse_number(cell, decimal_mark=cell[-4])) for cell in unclear)
        return unclear[0][-4] if max(whole) < 30 * as_decimals else None
    return unclear[0][-4] if expect_decimals else None


def parse_duration_s(text: str, *, unit_s: float = 1.0, decimal_mark: str | None = None) -> float:
    """Seconds from 180, 3:00, 0:03:00 or 3 min. A bare number counts in units of ``unit_s`` seconds."""
    plain = text.strip().casefold()
    if clock := _CLOCK.fullmatch(plain):
        return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if (with_unit := _WITH_TIME_UNIT.fullmatch(plain)) and with_unit[2] in SECONDS_PER_UNIT:
        plain, unit_s = with_unit[1], SECONDS_PER_UNIT[with_unit[2]]
    if not is_number(plain) or plain.startswith(("-", "−")):
        raise InputError(f"{quoted(text)} is not a time. Write it as 180, 3:00, 0:03:00 or 3 min.")
    return parse_number(plain, decimal_mark=decimal_mark) * unit_s
