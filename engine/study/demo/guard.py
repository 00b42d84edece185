"""Nothing simulated may be added to a real study."""

from engine.errors import StudyError
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.info import study_info


@needs(Permission.BASICS)
def require_demo(study: Study) -> None:
    if not study_info(study).simulated:
        raise StudyError(f"{study.path.name} is not a demo, so nothing simulated is added to it.")
