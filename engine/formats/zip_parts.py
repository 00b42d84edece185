"""Unpacking one part of a zip, whose directory may claim any size for it."""

import copy
import zipfile
import zlib

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError, OverflowError)
# Only with these two does zipfile stop at the size asked for.
USUAL_PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Raises one of ``ZIP_ERRORS`` unless the part has the size it claims, so other libraries can then trust it."""
    if member.compress_type not in USUAL_PACKINGS:
        raise zipfile.BadZipFile("packed in an unusual way")
    longer = copy.copy(member)
    longer.file_size += 1
    with archive.open(longer) as stream:
        content = stream.read(longer.file_size)
    if len(content) != member.file_size:
        raise zipfile.BadZipFile("not of the size claimed")
    return content
