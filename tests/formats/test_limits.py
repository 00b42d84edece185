"""Each stated limit, at its real size, is met by a refusal that names it, under a cap on memory and time."""

import ast
import io
import re
import struct
import tomllib
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pytest

from engine import limits
from engine.errors import InputError
from engine.formats.bundles import gather, load_source
from engine.formats.detect import read_recording
from engine.formats.feature_csv import read_feature_csv
from engine.formats.reference_table import MAX_ROWS, read_reference_table
from engine.formats.roster import MAX_PARTICIPANTS, read_roster
from engine.formats.source import SourceFile
from engine.formats.stage_table import read_stage_table
from engine.limits import MEGABYTE
from engine.models.model_file import MAX_MODEL_BYTES, MAX_UNPACKED_MODEL_BYTES, read_model
from engine.study.definitions import MAX_DEFINITION_BYTES
from engine.study.enrolment.forms import QUESTIONNAIRES
from engine.study.live.protocols import read_protocol_file
from tests.support.capped import refusal_under_caps
from tests.support.damage import unzipped, zipped
from tests.support.fit_files import fit_file
from tests.support.parsers import workbook
from tests.support.signal_files import edf

ROOT = Path(__file__).parents[2]
CPU_S = 5
SHEET = "xl/worksheets/sheet1.xml"
BOOK = unzipped(workbook("RR\n800\n810"))


class Case(NamedTuple):
    limit: str
    work: Callable[[], object]
    said: str
    # With room for the input itself, where the case has to hold it.
    memory_mb: int = 60


def given(parse, make):
    return lambda: parse(SourceFile("big", make()))


def on_disk(size_bytes, start=b""):
    with Path("big").open("wb") as sparse:
        sparse.write(start)
        sparse.truncate(size_bytes)
    return read_recording(load_source("big"))


def gathered(path):
    raise next(gather([path]))


def zip_on_disk(content):
    Path("big.zip").write_bytes(content)
    gathered("big.zip")


def folder_of(count):
    Path("many").mkdir()
    for number in range(count):
        Path(f"many/{number}").touch()
    gathered("many")


def claiming(content, size_bytes):
    """The zip, with this as the unpacked size of its last part."""
    place = content.rindex(b"PK\x01\x02") + 24
    return content[:place] + struct.pack("<I", size_bytes) + content[place + 4 :]


def bomb(parts, name):
    """Its last part claims 100 bytes, and unpacks to more than the cap on memory."""
    buffer = io.BytesIO(zipped({other: part for other, part in parts.items() if other != name}))
    with (
        zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as part,
    ):
        for _ in range(80):
            part.write(b" " * MEGABYTE)
    return claiming(buffer.getvalue(), 100)


def cell_at(place):
    return zipped(BOOK | {SHEET: BOOK[SHEET].replace(b'r="A3"', b'r="%b"' % place)})


def one_text_in_many_cells():
    rows = b"".join(b'<row><c r="A%d" t="s"><v>0</v></c></row>' % number for number in range(1, 7000))
    text = b"<sst><si><t>%b</t></si></sst>" % (b"x" * 30_000)
    return zipped(
        BOOK
        | {SHEET: b"<worksheet><sheetData>%b</sheetData></worksheet>" % rows, "xl/sharedStrings.xml": text}
    )


def long_edf():
    header, records = edf()[:512], limits.MAX_SIGNAL_SAMPLES // 53 + 1
    on_disk(512 + 106 * records, header[:236] + b"%-8d" % records + header[244:])


def model(source):
    try:
        read_model(source.content, source=source.name)
    except InputError as error:
        # Whatever goes wrong inside skops is called damage, running out of memory too.
        raise error.__cause__ or error from None


def past(limit):
    return lambda: bytes(limit + 1)


CASES = {
    "file": Case("MAX_FILE_BYTES", lambda: on_disk(limits.MAX_FILE_BYTES + 1), "limit is 800 MB"),
    "samples": Case("MAX_SIGNAL_SAMPLES", long_edf, "limit of 100,000,000 samples", 260),
    "text": Case(
        "MAX_TEXT_BYTES", given(read_feature_csv, past(limits.MAX_TEXT_BYTES)), "limit is 100 MB", 130
    ),
    "json": Case(
        "MAX_TEXT_BYTES",
        lambda: on_disk(limits.MAX_TEXT_BYTES + 1, b'{"DeviceLog":{' + b" " * 40_000),
        "limit is 100 MB",
        130,
    ),
    "fit": Case(
        "MAX_FIT_BYTES", lambda: on_disk(limits.MAX_FIT_BYTES + 1, fit_file([800])), "limit is 30 MB"
    ),
    **{
        parse.__name__: Case("MAX_LIST_BYTES", given(parse, past(limits.MAX_LIST_BYTES)), "limit is 10 MB")
        for parse in (read_roster, read_reference_table, read_stage_table)
    },
    "deep json": Case(
        "MAX_NESTING", given(read_recording, lambda: b'{"DeviceLog":' + b"[" * MEGABYTE), "limit of 50 levels"
    ),
    "deep xml": Case(
        "MAX_NESTING",
        given(read_recording, lambda: b"<sml><DeviceLog>" + b"<a>" * 99_999),
        "limit of 50 levels",
    ),
    "deep toml": Case(
        "MAX_NESTING", given(read_protocol_file, lambda: b"a." * 400_000 + b"a=1"), "limit of 50 levels"
    ),
    "workbook": Case(
        "MAX_UNPACKED_BYTES",
        given(read_recording, lambda: claiming(zipped(BOOK), limits.MAX_UNPACKED_BYTES)),
        "limit of 200 MB",
    ),
    "workbook bomb": Case(
        "MAX_UNPACKED_BYTES", given(read_recording, lambda: bomb(BOOK, "xl/sharedStrings.xml")), "damaged"
    ),
    "repeated text": Case(
        "MAX_UNPACKED_BYTES", given(read_recording, one_text_in_many_cells), "limit of 200 MB"
    ),
    "zip": Case(
        "MAX_ZIP_UNPACKED_BYTES",
        lambda: zip_on_disk(claiming(zipped({"a": "1"}), limits.MAX_ZIP_UNPACKED_BYTES + 1)),
        "limit of 4000 MB",
    ),
    "zip bomb": Case("MAX_ZIP_UNPACKED_BYTES", lambda: zip_on_disk(bomb({}, "a")), "damaged"),
    "files in a zip": Case(
        "MAX_BUNDLE_FILES",
        lambda: zip_on_disk(zipped(dict.fromkeys(map(str, range(limits.MAX_BUNDLE_FILES + 1)), ""))),
        "limit of 5,000 files",
    ),
    "files in a folder": Case(
        "MAX_BUNDLE_FILES", lambda: folder_of(limits.MAX_BUNDLE_FILES + 1), "limit of 5,000 files"
    ),
    "rows": Case(
        "MAX_TABLE_ROWS",
        given(read_recording, lambda: b"400\n" * (limits.MAX_TABLE_ROWS + 1)),
        "limit of 1,000,000 rows",
    ),
    "far row": Case(
        "MAX_TABLE_ROWS", given(read_recording, lambda: cell_at(b"A1000001")), "limit of 1,000,000 rows"
    ),
    "far cell": Case(
        "MAX_TABLE_CELLS", given(read_recording, lambda: cell_at(b"xfd999999")), "10,000,000 cells"
    ),
    "cells": Case(
        "MAX_TABLE_CELLS",
        given(read_feature_csv, lambda: b"1," * (limits.MAX_TABLE_CELLS + 1)),
        "10,000,000 cells",
        100,
    ),
    "wide header": Case(
        "MAX_TABLE_CELLS",
        given(read_feature_csv, lambda: b"label" + b",x" * 9999 + b"\n1" * 99_999),
        "10,000,000 cells",
        150,
    ),
    "json values": Case(
        "MAX_TABLE_CELLS",
        given(read_recording, lambda: b'{"DeviceLog":{"a":[' + b"1," * (limits.MAX_TABLE_CELLS + 1)),
        "10,000,000 values",
        100,
    ),
    "columns": Case(
        "MAX_TABLE_COLUMNS", given(read_recording, lambda: cell_at(b"XFE3")), "limit of 16,384 columns"
    ),
    "late header": Case(
        "MAX_ROWS_ABOVE_HEADER",
        given(read_roster, lambda: b"note\n" * (limits.MAX_ROWS_ABOVE_HEADER + 1) + b"code\nP1\n"),
        "at most 100 rows",
    ),
    "days": Case(
        "MAX_RECORDING_S",
        given(read_recording, lambda: b"800\n810\n790\n%d\n805\n" % (1000 * limits.MAX_RECORDING_S)),
        "limit of 7 days",
    ),
    "days of stages": Case(
        "MAX_RECORDING_S",
        given(read_stage_table, lambda: b"duration (s)\n%d\n" % (limits.MAX_RECORDING_S + 1)),
        "limit of 7 days",
    ),
    "stages": Case(
        "MAX_STAGES",
        given(read_stage_table, lambda: b"duration\n" + b"60\n" * (limits.MAX_STAGES + 1)),
        "1 to 500",
    ),
    "participants": Case(
        "MAX_PARTICIPANTS",
        given(read_roster, lambda: b"code\n" + b"P\n" * (MAX_PARTICIPANTS + 1)),
        "1 to 5,000",
    ),
    "references": Case(
        "MAX_ROWS",
        given(read_reference_table, lambda: b"code,vt1_hr\n" + b"P,140\n" * (MAX_ROWS + 1)),
        "1 to 20,000",
    ),
    "protocol": Case(
        "MAX_DEFINITION_BYTES", given(read_protocol_file, past(MAX_DEFINITION_BYTES)), "limit of 1 MB"
    ),
    "questionnaire": Case(
        "MAX_DEFINITION_BYTES", given(QUESTIONNAIRES.read_file, past(MAX_DEFINITION_BYTES)), "limit of 1 MB"
    ),
    "model": Case("MAX_MODEL_BYTES", given(model, past(MAX_MODEL_BYTES)), "50 MB, the limit", 80),
    "unpacked model": Case(
        "MAX_UNPACKED_MODEL_BYTES",
        given(model, lambda: claiming(zipped({"a": "1"}), MAX_UNPACKED_MODEL_BYTES + 1)),
        "100 MB, the limit",
    ),
    "model bomb": Case("MAX_UNPACKED_MODEL_BYTES", given(model, lambda: bomb({}, "schema.json")), "damaged"),
}


@pytest.mark.parametrize("name", CASES)
def test_input_past_a_limit_is_refused_within_the_caps(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = CASES[name]
    assert case.said in refusal_under_caps(case.work, memory_mb=case.memory_mb, cpu_s=CPU_S)


def test_the_caps_stop_work_that_needs_more():
    with pytest.raises(AssertionError, match="MemoryError"):
        refusal_under_caps(lambda: bytes(100 * MEGABYTE), memory_mb=60, cpu_s=CPU_S)


def test_every_limit_has_a_case():
    assert {name for name in vars(limits) if name.startswith("MAX_")} <= {
        case.limit for case in CASES.values()
    }


def test_the_server_takes_no_larger_upload_than_the_engine():
    server = tomllib.loads((ROOT / ".streamlit/config.toml").read_text())["server"]
    assert server["maxUploadSize"] * MEGABYTE == limits.MAX_FILE_BYTES


def test_every_uploader_has_one_of_the_engines_limits():
    sizes = [
        next((ast.unparse(word.value) for word in node.keywords if word.arg == "max_upload_size"), page.name)
        for page in (ROOT / "dashboard").rglob("*.py")
        if b"file_uploader" in page.read_bytes()
        for node in ast.walk(ast.parse(page.read_bytes()))
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(".file_uploader")
    ]
    assert sizes
    # A backup may be as large as the server allows.
    assert {size for size in sizes if not re.fullmatch(r"MAX_\w+_BYTES // MEGABYTE", size)} <= {"backups.py"}
