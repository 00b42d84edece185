"""Files that their owner alone can read. On Windows modes do nothing: a file takes its folder's access list."""

import os
from contextlib import suppress
from pathlib import Path


def make_new_files_private() -> None:
    """For the whole process, so only the command and the server call it."""
    os.umask(0o077)


def create_private(path: Path, content: bytes = b"") -> None:
    """Private from its first byte, whatever the umask. A file that exists is left as it is, unopened."""
    with (
        suppress(FileExistsError),
        open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file,
    ):
        file.write(content)


def keep_private(path: Path) -> None:
    path.chmod(0o600)


def tighten(path: Path) -> None:
    """Take away what others may do. Someone else's file, or one on a disk without modes, stays as it is."""
    with suppress(OSError):
        if (mode := path.stat().st_mode) & 0o077:
            path.chmod(mode & 0o700)
