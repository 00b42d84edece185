"""Errors meant for users. The command line and the dashboard show their message and no traceback."""


class ExertlabError(Exception):
    """Something the user can act on. The message names the cause and what to do."""


class InputError(ExertlabError, ValueError):
    """A file, value or argument that cannot be used."""


class StudyError(ExertlabError):
    """The study file cannot be opened or changed."""


class StudyBusyError(StudyError):
    """Another process holds the study file."""


class ConflictError(StudyError):
    """Someone else changed the record since it was read."""


class NotAllowedError(StudyError):
    """The user's roles do not allow it."""


class StudyLockedError(StudyError):
    """The study is locked against changes."""
