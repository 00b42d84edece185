"""A visit is one test with its forms and vigilance tasks. They share the participant's code and a number."""

from engine.study.access import Permission, needs
from engine.study.handle import Study


@needs(Permission.READ_CODED)
def next_visit(study: Study, code: str) -> int:
    """The visit that the participant's next session will be, and that forms before the test belong to."""
    sessions = study.database.rows("sessions", columns=["visit"], participant=code)
    return 1 + max((session["visit"] for session in sessions), default=0)
