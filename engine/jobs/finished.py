"""The answers of finished jobs, kept on disk so that a run which is killed can go on where it stopped."""

import json
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.private_files import create_private

_ABANDONED_AFTER_S = 7 * 24 * 3600


def resumed(
    run_from: Callable[[int], Generator[Any, None, None]], *, folder: Path, key: str
) -> Generator[Any, None, None]:
    """The answers that were kept under this key, and then those of ``run_from(how many were kept)``.

    Answers are plain JSON, one on a line, so a file can hold no code to run. They are removed when the last
    has been taken or the input is refused. A disk that cannot be written costs only the means to resume.
    """
    path, done = folder / f"{key}.jsonl", 0
    with suppress(OSError):
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(mode=0o700, exist_ok=True)
        create_private(path)
        path.touch()
        for other in folder.glob("*.jsonl"):
            if time.time() - other.stat().st_mtime > _ABANDONED_AFTER_S:
                other.unlink()
    for answer in _kept(path):
        done += 1
        yield answer
    try:
        with closing(run_from(done)) as answers:
            for number, answer in enumerate(answers, start=done):
                # Not created again: an erasure may have deleted it.
                with suppress(OSError), path.open("r+b") as file:
                    file.seek(0, 2)
                    # The newline comes first, to end a line that a kill cut short.
                    file.write(b"\n" + json.dumps([number, answer]).encode())
                yield answer
    except InputError:
        forget(folder, key=key)
        raise
    forget(folder, key=key)


def forget(folder: Path, *, key: str = "*") -> None:
    with suppress(OSError):
        for path in folder.glob(f"{key}.jsonl"):
            path.unlink()
        folder.rmdir()


def _kept(path: Path) -> Iterator[Any]:
    wanted = 0
    with suppress(OSError), path.open("rb") as lines:
        for line in lines:
            try:
                number, answer = json.loads(line)
            except (ValueError, TypeError):
                continue
            if number == wanted:
                wanted += 1
                yield answer
