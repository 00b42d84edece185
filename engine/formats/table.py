"""The one table reader, for every CSV, text table and xlsx file that users bring."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile, islice, pairwise, takewhile

import numpy as np

from engine.errors import InputError
from engine.formats.cells import (
    find_decimal_mark,
    is_missing,
    is_number,
    parse_duration_s,
    parse_number,
    quoted,
)
from engine.formats.rows import Layout, Row, possible_layouts, top_of
from engine.formats.source import SourceFile
from engine.limits import MAX_ROWS_ABOVE_HEADER, MAX_TABLE_CELLS, MAX_TABLE_COLUMNS
from engine.signals.beats import Floats

# With no header to go by, more text than this means another format that happens to hold numbers.
_MAX_TITLE_ROWS = 5
_MAX_LINES_NAMED = 50


def simplified(text: str) -> str:
    """Letters and digits in lower case, so that “RR-interval [ms]” and “rr_interval_ms” are the same."""
    return re.sub(r"[\W_]+", "", text.casefold())


@dataclass(frozen=True)
class Column:
    """A column is headed by any of its names, with or without one of its units. Write both simplified."""

    names: Collection[str]
    units: Collection[str] = ()

    def unit_in(self, heading: str) -> str | None:
        """The heading's unit, "" if it gives none, or None if it is another column's heading."""
        key = simplified(heading)
        rests = (key.removeprefix(name) for name in self.names if key.startswith(name))
        return next((rest for rest in rests if not rest or rest in self.units), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """Rows of equal length, whose columns go by the keys that the caller gave them."""

    name: str
    headings: list[str]
    rows: list[Row]
    positions: Mapping[str, int]
    units: Mapping[str, str]
    above: list[Row]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, key: str) -> bool:
        return key in self.positions

    def place(self, index: int) -> str:
        return f"{self.name}, line {self.rows[index].line}"

    def texts(self, key: str) -> list[str]:
        """The column's cells, all empty if the file lacks it."""
        if key not in self:
            return [""] * len(self)
        position = self.positions[key]
        return [row.cells[position] for row in self.rows]

    def numbers(self, key: str, *, required: bool = False, expect_decimals: bool = False) -> Floats:
        """NaN where a cell is empty or says NA, unless a value is ``required``."""
        mark = find_decimal_mark(self.texts(key), expect_decimals=expect_decimals)
        return self._parsed(key, lambda text: parse_number(text, decimal_mark=mark), required=required)

    def durations_s(self, key: str, *, unit_s: float = 1.0, expect_decimals: bool = False) -> Floats:
        mark = find_decimal_mark(self.texts(key), expect_decimals=expect_decimals)
        return self._parsed(key, lambda text: parse_duration_s(text, unit_s=unit_s, decimal_mark=mark))

    def _parsed(self, key: str, parse: Callable[[str], float], *, required: bool = False) -> Floats:
        texts = self.texts(key)
        values = dict.fromkeys(texts, math.nan)
        for text in values:
            try:
                if required or not is_missing(text):
                    values[text] = parse(text)
            except InputError as error:
                column = f", column {quoted(self.headings[self.positions[key]])}" if self.headings else ""
                raise InputError(f"{self.place(texts.index(text))}{column}: {error}") from None
        return np.array([values[text] for text in texts], dtype=np.float64)


def read_table(source: SourceFile, columns: Mapping[str, Column], *, required: Collection[str] = ()) -> Table:
    """The table under the row that names the most ``columns``, which must include the ``required`` ones."""
    table = find_table(source, columns)
    missing = [key for key in required if table is None or key not in table]
    if table is None or missing:
        found = (
            f" Its headings are {', '.join(map(quoted, table.headings[:12]))}." if table is not None else ""
        )
        wanted = (
            f"has no column for {', '.join(missing)}" if missing else f"names none of {', '.join(columns)}"
        )
        raise InputError(
            f"{source.name} {wanted}.{found} Put a row of column names above the values, "
            f"with at most {MAX_ROWS_ABOVE_HEADER} rows above it."
        )
    return table


def has_columns(source: SourceFile, columns: Mapping[str, Column], *, required: Collection[str]) -> bool:
    """A quick look at the top of a file, to tell formats apart."""
    return _find_header(top_of(source), columns, required) is not None


def find_table(
    source: SourceFile, columns: Mapping[str, Column], *, required: Collection[str] = ()
) -> Table | None:
    """Like ``read_table``, but None where no row names the columns."""
    found = _find_header(source, columns, required)
    if found is None:
        return None
    layout, header = found
    positions: dict[str, int] = {}
    units = {}
    for key, position, unit in _named_columns(header, columns):
        if key in positions:
            raise InputError(
                f"{source.name}, line {header.line}: both {quoted(header.cells[positions[key]])} and "
                f"{quoted(header.cells[position])} could be the column for {key}. Rename or remove one."
            )
        positions[key], units[key] = position, unit
    headings = header.cells[: _width(header)]
    body = _evened(source.name, dropwhile(lambda row: row.line <= header.line, layout.rows()), len(headings))
    if body and (units_below := _units_in(body[0], columns, positions)):
        units.update(units_below)
        del body[0]
    return Table(
        name=source.name,
        headings=headings,
        rows=body,
        positions=positions,
        units=units,
        above=list(takewhile(lambda row: row.line < header.line, layout.rows())),
    )


def find_bare_table(source: SourceFile) -> Table | None:
    """A table of numbers with no header, whose columns go by "1", "2", …; None if the file is not one."""
    best: tuple[int, Layout, list[Row]] | None = None
    for layout in possible_layouts(source):
        numeric = [row for row in _opening_rows(layout) if is_numeric(row)]
        score = len(numeric) + (layout.separator == "," and _counts_up(numeric))
        if numeric and (best is None or score > best[0]):
            best = score, layout, numeric
    if best is None:
        return None
    _, layout, numeric = best
    width = Counter(map(_width, numeric)).most_common(1)[0][0]
    first_line = numeric[0].line
    above = list(takewhile(lambda row: row.line < first_line, layout.rows()))
    if len(above) > _MAX_TITLE_ROWS:
        return None
    margin = min(next(place for place, cell in enumerate(row.cells) if cell) for row in numeric)
    return Table(
        name=source.name,
        headings=[],
        rows=_evened(source.name, dropwhile(lambda row: row.line < first_line, layout.rows()), width),
        positions={str(number): position for number, position in enumerate(range(margin, width), start=1)},
        units={},
        above=above,
    )


def find_any_table(source: SourceFile) -> Table | None:
    """Any table with a column of numbers, for a user to choose from. Columns go by "1", "2", … from the left."""
    best, best_score = None, (0, False)
    for layout in possible_layouts(source):
        rows = _opening_rows(layout)
        valued = [row for row in rows if any(map(is_number, row.cells))]
        if not valued:
            continue
        usual, count = Counter(map(_width, valued)).most_common(1)[0]
        first = next(row for row in valued if _width(row) == usual or is_numeric(row))
        above = [row for row in rows if row.line < first.line]
        header = [row for row in above[-2:] if _width(row) >= usual]
        is_split = usual > 1 and layout.separator != " " and (bool(header) or _counts_up(valued))
        # A title can pass for one more row of values, so nearly all rows count as all.
        score = (min(count, len(rows) * 3 // 4 or 1), is_split)
        if score > best_score:
            best, best_score = (layout, first, above, header, max(map(_width, valued + header))), score
    if best is None:
        return None
    layout, first, above, header, width = best
    names = zip(*(row.cells for row in _evened(source.name, header, width)), strict=True)
    return Table(
        name=source.name,
        headings=[" ".join(parts).strip() for parts in names],
        rows=_evened(source.name, dropwhile(lambda row: row.line < first.line, layout.rows()), width),
        positions={str(position + 1): position for position in range(width)},
        units={},
        above=above,
    )


def _find_header(
    source: SourceFile, columns: Mapping[str, Column], required: Collection[str]
) -> tuple[Layout, Row] | None:
    best, best_score = None, (0, False, 0)
    for layout in possible_layouts(source):
        rows = _opening_rows(layout)
        for row, below in zip(rows, [*rows[1:], None], strict=False):
            keys = {key for key, _, _ in _named_columns(row, columns)}
            if not keys or not keys.issuperset(required):
                continue
            # Spaces also part the words of a title or of one heading, so they need a row that fits below.
            if layout.separator == " " and (below is None or len(below.cells) != len(row.cells)):
                continue
            is_title = below is not None and any(_named_columns(below, columns))
            score = (len(keys), not is_title, 0 if layout.separator == " " else len(row.cells))
            if score > best_score:
                best, best_score = (layout, row), score
    return best


def _named_columns(row: Row, columns: Mapping[str, Column]) -> Iterator[tuple[str, int, str]]:
    for position, heading in enumerate(row.cells):
        if heading and not heading[0].isdigit():
            for key, column in columns.items():
                if (unit := column.unit_in(heading)) is not None:
                    yield key, position, unit


def _units_in(row: Row, columns: Mapping[str, Column], positions: Mapping[str, int]) -> dict[str, str]:
    """The unit of each column, if this is a row of units and not of values."""
    units = {key: unit for key, position in positions.items() if (unit := simplified(row.cells[position]))}
    return units if all(unit in columns[key].units for key, unit in units.items()) else {}


def _opening_rows(layout: Layout) -> list[Row]:
    rows = []
    # Quotes that make no sense with this separator may do so with another.
    with suppress(InputError):
        for row in islice(layout.rows(), MAX_ROWS_ABOVE_HEADER + 1):
            # No table is so wide, and looking for headings in it would take minutes.
            if len(row.cells) > MAX_TABLE_COLUMNS:
                break
            rows.append(row)
    return rows


def is_numeric(row: Row) -> bool:
    return all(is_number(cell) for cell in row.cells if cell)


def _counts_up(rows: list[Row]) -> bool:
    """“812,790” is one number or two. It is two where the first part rises on every row, as time does."""
    if len(rows) < 3 or not all(_width(row) > 1 and row.cells[0].isdecimal() for row in rows):
        return False
    return all(float(earlier.cells[0]) < float(later.cells[0]) for earlier, later in pairwise(rows))


def _width(row: Row) -> int:
    return max(position for position, cell in enumerate(row.cells) if cell) + 1


def _evened(name: str, rows: Iterable[Row], width: int) -> list[Row]:
    evened, too_wide = [], []
    cells = 0
    for row in rows:
        # Short rows are filled up, so a small file with a wide header can make a huge table.
        if (cells := cells + max(width, len(row.cells))) > MAX_TABLE_CELLS:
            raise InputError(
                f"{name}, line {row.line}: the table is past the limit of {MAX_TABLE_CELLS:,} cells. "
                "Remove the columns that are not needed."
            )
        if len(row.cells) != width:
            if any(row.cells[width:]):
                too_wide.append(row)
                continue
            row.cells[:] = (row.cells + [""] * width)[:width]
        evened.append(row)
    if too_wide:
        first, *others = too_wide
        lines = ", ".join(str(row.line) for row in others[:_MAX_LINES_NAMED])
        more = f" and {len(others) - _MAX_LINES_NAMED:,} more" if len(others) > _MAX_LINES_NAMED else ""
        raise InputError(
            f"{name}, line {first.line}: this row has {_width(first)} cells, but the table has {width}. "
            + (f"Other lines with too many: {lines}{more}. " if others else "")
            + "If commas both separate cells and stand inside numbers, save the file with semicolons."
        )
    return evened
