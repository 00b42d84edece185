"""A fitted model as a skops file. Unlike a pickle, it can be checked before anything in it is built."""

import io
import zipfile
from typing import TYPE_CHECKING

from engine.errors import InputError
from engine.formats.zip_parts import ZIP_ERRORS, unpack
from engine.limits import MEGABYTE

if TYPE_CHECKING:
    from sklearn.pipeline import Pipeline

MAX_MODEL_BYTES = 50 * MEGABYTE
MAX_UNPACKED_MODEL_BYTES = 100 * MEGABYTE
_FORMAT = "exertlab-model-1"
# How a pickle of protocol 2 to 5 begins.
_PICKLE_STARTS = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
_WHAT_TO_DO = "Choose a .skops file that was exported from Saved models."


def write_model(pipeline: "Pipeline", description: str) -> bytes:
    from skops.io import dumps

    held = {"format": _FORMAT, "description": description, "pipeline": pipeline}
    return dumps(held, compression=zipfile.ZIP_DEFLATED)


def read_model(content: bytes, *, source: str) -> tuple["Pipeline", str]:
    """The pipeline and its description. Only ``TRUSTED_TYPES`` and skops's own list of safe types are built."""
    _check_container(content, source)
    from sklearn.pipeline import Pipeline
    from skops.io import loads
    from skops.io.exceptions import UntrustedTypesFoundException

    from engine.models.classifiers import TRUSTED_TYPES

    try:
        held = loads(content, trusted=list(TRUSTED_TYPES))
    except UntrustedTypesFoundException:
        raise InputError(
            f"{source} holds code that Exertlab's models do not use, so it was not opened. {_WHAT_TO_DO}"
        ) from None
    # skops passes on whatever a damaged part makes zipfile, json, NumPy or an estimator raise.
    except Exception as error:
        raise _damaged(source) from error
    match held:
        case {"format": str(name), "description": str(text), "pipeline": Pipeline() as pipeline} if (
            name == _FORMAT
        ):
            return pipeline, text
    raise InputError(f"{source} is not a model from this version of Exertlab. {_WHAT_TO_DO}")


def _check_container(content: bytes, source: str) -> None:
    if len(content) > MAX_MODEL_BYTES:
        raise InputError(f"{source} is over {MAX_MODEL_BYTES // MEGABYTE} MB, the limit for a model file.")
    if content.startswith(_PICKLE_STARTS):
        raise InputError(f"{source} is a pickle, which can run any program when it is opened. {_WHAT_TO_DO}")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked_bytes = sum(part.file_size for part in archive.infolist())
            # skops would unpack a part whole, whatever size it claims.
            for part in archive.infolist() if unpacked_bytes <= MAX_UNPACKED_MODEL_BYTES else ():
                unpack(archive, part)
    except ZIP_ERRORS:
        raise _damaged(source) from None
    if unpacked_bytes > MAX_UNPACKED_MODEL_BYTES:
        raise InputError(
            f"{source} unpacks to over {MAX_UNPACKED_MODEL_BYTES // MEGABYTE} MB, the limit for a model."
        )


def _damaged(source: str) -> InputError:
    return InputError(f"{source} is damaged, or is not a model file. {_WHAT_TO_DO}")
