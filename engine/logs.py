"""Logs that say where something went wrong, and never with what.

The messages of DuckDB, pandas, pydantic and our own errors quote cells and file names, and so people. No list of
names could catch them all, so only words that stand in the program's source get through.
"""

import logging
import sys
import threading
import traceback
import warnings
from collections.abc import Mapping
from numbers import Real
from types import FrameType
from typing import Any

LEFT_OUT = "[left out]"


def keep_identities_out_of_logs() -> None:
    """For the whole process, so only the command and the server call it."""
    logging.setLogRecordFactory(_bare_record)
    sys.excepthook = lambda _kind, error, _frames: _print(error)
    threading.excepthook = lambda failure: _print(failure.exc_value)
    sys.unraisablehook = lambda failure: _print(failure.exc_value)
    vars(warnings)["formatwarning"] = _bare_warning


def bare_traceback(error: BaseException) -> str:
    """The frames and the type of the error and of those that led to it, without their messages."""
    chain: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and not any(link is known for known in chain):
        chain.append(link)
        link = link.__cause__ or (None if link.__suppress_context__ else link.__context__)
    return "\nwhich led to\n".join(
        f"Traceback (most recent call last):\n{''.join(traceback.format_tb(link.__traceback__))}"
        f"{type(link).__module__}.{type(link).__qualname__}: message left out, since it may name someone"
        for link in reversed(chain)
    )


def _print(error: BaseException | None) -> None:
    if error is not None and not isinstance(error, SystemExit):
        print(bare_traceback(error), file=sys.stderr)


def _bare_warning(_message: object, category: type[Warning], filename: str, lineno: int, *_: object) -> str:
    return f"{filename}:{lineno}: {category.__name__}: {LEFT_OUT}\n"


def _bare_record(*arguments: Any, **options: Any) -> logging.LogRecord:
    record = logging.LogRecord(*arguments, **options)
    if not _is_written_in_source(record):
        record.msg, record.args = f"{record.filename}:{record.lineno}: {LEFT_OUT}", ()
    elif isinstance(record.args, Mapping):
        record.args = {key: _bare_value(value) for key, value in record.args.items()}
        # A lone dictionary may be the value itself, and then its keys are data too.
        if "%(" not in record.msg:
            record.args = (LEFT_OUT,)
    else:
        record.args = tuple(map(_bare_value, record.args or ()))
    if record.exc_info and (error := record.exc_info[1]) is not None:
        record.exc_info, record.exc_text = None, bare_traceback(error)
    return record


def _bare_value(value: object) -> object:
    return value if isinstance(value, Real) else LEFT_OUT


def _is_written_in_source(record: logging.LogRecord) -> bool:
    """Whether the message is a literal or a named constant where it is logged, and not text put together."""
    frame: FrameType | None = sys._getframe()
    while frame and (frame.f_code.co_filename, frame.f_lineno) != (record.pathname, record.lineno):
        frame = frame.f_back
    if frame is None or not isinstance(record.msg, str):
        return False
    named = [frame.f_globals.get(name) for name in frame.f_code.co_names if name.isupper()]
    return any(record.msg is constant for constant in (*frame.f_code.co_consts, *named))
