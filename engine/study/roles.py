"""The four roles, and what each may do."""

from enum import Enum, StrEnum


class Role(StrEnum):
    COORDINATOR = "coordinator"
    CLINICIAN = "clinician"
    RESEARCHER = "researcher"
    ADMINISTRATOR = "administrator"


class Permission(Enum):
    """``phrase`` completes "You may not …"."""

    BASICS = "open this study", set(Role)
    READ_CODED = "see recordings and results", {Role.COORDINATOR, Role.CLINICIAN, Role.RESEARCHER}
    READ_IDENTITIES = "see names, contacts, birth dates or notes", {Role.COORDINATOR, Role.CLINICIAN}
    ENROL = "enrol people or take their consent and answers", {Role.COORDINATOR}
    RECORD = "run a test", {Role.COORDINATOR}
    DESIGN = "change the study's name, protocols or forms", {Role.COORDINATOR}
    CURATE = "import or correct recordings", {Role.COORDINATOR, Role.RESEARCHER}
    REVIEW = "write or sign a review", {Role.CLINICIAN}
    ANALYSE = "change the analysis settings or models", {Role.RESEARCHER}
    EXPORT = "export the study", {Role.RESEARCHER}
    ADMINISTER = "manage users, backups, the lock, the audit trail or erasure", {Role.ADMINISTRATOR}

    def __init__(self, phrase: str, roles: set[Role]) -> None:
        self.phrase = phrase
        self.roles = frozenset(roles)
