"""The sheets of an xlsx workbook as rows of text, so that they are read like any CSV."""

import io
import re
import zipfile
from collections import Counter
from datetime import timedelta

from python_calamine import CalamineError, CalamineWorkbook

from engine.errors import InputError
from engine.formats.cells import is_ambiguous
from engine.formats.source import SourceFile
from engine.formats.zip_parts import ZIP_ERRORS, unpack
from engine.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS, MAX_UNPACKED_BYTES, MEGABYTE

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^<>]*?\br=["']([A-Za-z]{1,9})([0-9]{1,20})["'][^<>/]*>""")
_SHARED_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si ?/>")
_SHARED_TEXT_USE = re.compile(rb"""t=["']s["'][^<>]{0,200}>\s*<(?:\w+:)?v>([0-9]{1,9})<""")


def is_workbook(source: SourceFile) -> bool:
    return source.content.startswith(b"PK\x03\x04")


def read_sheets(source: SourceFile) -> list[list[list[str]]]:
    try:
        _check_size(source)
        with CalamineWorkbook.from_filelike(io.BytesIO(source.content)) as workbook:
            sheets = [workbook.get_sheet_by_name(name) for name in workbook.sheet_names]
            return [
                [[_cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
                for sheet in sheets
            ]
    except InputError:
        raise
    except (CalamineError, *ZIP_ERRORS):
        raise InputError(
            f"{source.name} is a zip archive or a damaged workbook. "
            "Unpack it, or save it again as xlsx or CSV."
        ) from None


def _check_size(source: SourceFile) -> None:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        _check_unpacked(source.name, sum(member.file_size for member in archive.infolist()))
        parts = [(member.filename.casefold(), unpack(archive, member)) for member in archive.infolist()]
    sheets = [content for name, content in parts if "worksheets/" in name]
    check_extents(source.name, [_extent(sheet) for sheet in sheets])
    # A text is stored once, and unpacked again for every cell that shows it.
    shared = b"".join(content for name, content in parts if "sharedstrings" in name)
    uses = Counter(int(use[1]) for sheet in sheets for use in _SHARED_TEXT_USE.finditer(sheet))
    texts = _SHARED_TEXT_END.split(shared, MAX_TABLE_CELLS)
    _check_unpacked(source.name, sum(len(text) * uses[index] for index, text in enumerate(texts)))


def _check_unpacked(name: str, size_bytes: int) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB.")


def check_extents(name: str, extents: list[tuple[int, int]]) -> None:
    """Rows and columns of each sheet. Its whole rectangle is filled, so one far cell would use up the memory."""
    if any(rows > MAX_TABLE_ROWS for rows, _ in extents) or sum(r * c for r, c in extents) > MAX_TABLE_CELLS:
        raise InputError(
            f"{name} is past the limit of {MAX_TABLE_ROWS:,} rows or {MAX_TABLE_CELLS:,} cells. "
            "Copy the table alone to a new workbook."
        )
    if any(columns > MAX_TABLE_COLUMNS for _, columns in extents):
        raise InputError(f"{name} is past the limit of {MAX_TABLE_COLUMNS:,} columns. Export it again.")


def _extent(sheet_xml: bytes) -> tuple[int, int]:
    rows, last_letters = 0, b""
    for cell in _FILLED_CELL.finditer(sheet_xml):
        rows, last_letters = max(rows, int(cell[2])), max(last_letters, cell[1].upper().rjust(9, b"@"))
    return rows, sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(last_letters)))


def stored_number_text(text: str) -> str:
    """A stored number has no thousands mark; an extra zero says so."""
    return f"{text}0" if is_ambiguous(text) else text


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return stored_number_text(f"{cell:.15g}")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(cell).strip()
