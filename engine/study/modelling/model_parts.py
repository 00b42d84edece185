"""A saved model's content: one zip of its pipeline, its validation and, if that was a file, its table."""

import io
import zipfile
from collections.abc import Mapping

PIPELINE_PART, VALIDATION_PART, TABLE_PART = "model.skops", "validation.json", "table.json"


def pack_parts(parts: Mapping[str, str | bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, data in parts.items():
            archive.writestr(part, data)
    return content.getvalue()


def unpack_parts(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {part: archive.read(part) for part in archive.namelist()}
