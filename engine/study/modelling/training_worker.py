"""The process in which a training job is validated. It is given tables, never the study file.

It talks in pickles over its own pipes to the process that started it; no file is ever unpickled.
"""

import os
import pickle
import sys
import threading
from typing import IO, Literal

from engine.errors import ExertlabError
from engine.jobs.local import lower_priority
from engine.logs import bare_traceback, keep_identities_out_of_logs

Report = Literal["progress", "result", "error"]


def main() -> None:
    keep_identities_out_of_logs()
    lower_priority()
    # Whatever a library prints must not get into the replies.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    try:
        table, other, spec, folder, recording_at_first = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):
        return
    recording = bytearray([recording_at_first])
    threading.Thread(target=_follow_parent, args=(recording,), daemon=True).start()

    from engine.models.fitting import Fitting
    from engine.models.validation import validate, validate_on

    fitting = Fitting(folder=folder, is_recording=lambda: bool(recording[0]))
    try:
        # First, since it is quick and a second table that does not fit should be refused at once.
        elsewhere = None if other is None else validate_on(table, other, spec, fitting=fitting)
        validation = validate(
            table, spec, progress=lambda *steps: _reply(replies, "progress", steps), fitting=fitting
        )
        _reply(replies, "result", (validation, elsewhere))
    except ExertlabError as error:
        _reply(replies, "error", str(error))
    except Exception as error:
        print(bare_traceback(error), file=sys.stderr)
        _reply(replies, "error", f"The model could not be trained on these data: {error}")


def _reply(replies: IO[bytes], report: Report, content: object) -> None:
    replies.write(pickle.dumps((report, content)))
    replies.flush()


def _follow_parent(recording: bytearray) -> None:
    """It sends a byte when a recording starts or ends. The pipe closes however it ends, even if it is killed."""
    while news := os.read(sys.stdin.fileno(), 1):
        recording[:] = news
    os._exit(1)


if __name__ == "__main__":
    main()
