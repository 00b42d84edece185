"""The protocols that a study can run: those that come with Exertlab, and the site's own."""

from collections import Counter
from collections.abc import Mapping
from itertools import count

import tomli_w

from engine.formats.source import SourceFile
from engine.physiology.protocols import Protocol, shipped_protocols
from engine.study.access import Permission, needs
from engine.study.definitions import Catalogue
from engine.study.handle import Study

PROTOCOLS = Catalogue("protocol", Protocol, shipped_protocols)


@needs(Permission.READ_CODED)
def study_protocols(study: Study) -> dict[str, Protocol]:
    """By name: the shipped ones, then the newest version of each of the site's own."""
    return PROTOCOLS.newest(study)


@needs(Permission.READ_CODED)
def get_protocol(study: Study | None, name: str) -> Protocol:
    """A study that is yet to be created, None, has the shipped ones."""
    return PROTOCOLS.get(study, name)


@needs(Permission.DESIGN)
def save_protocol(study: Study, protocol: Protocol, *, based_on: int | None = None) -> Protocol:
    """``based_on`` is the version that was edited. Sessions keep the version they ran."""
    return PROTOCOLS.save(study, protocol, based_on=based_on)


def protocol_labels(protocols: Mapping[str, Protocol]) -> dict[str, str]:
    """Titles for a list, with the short name where two are alike."""
    uses = Counter(protocol.title for protocol in protocols.values())
    return {
        name: one.title if uses[one.title] == 1 else f"{one.title} ({name})"
        for name, one in protocols.items()
    }


@needs(Permission.DESIGN)
def copy_of(study: Study, protocol: Protocol) -> Protocol:
    """Unsaved, under a name that the study does not use yet. Its title says so if the name had to change."""
    taken = study_protocols(study)
    if protocol.name not in taken:
        return protocol
    name = next(name for number in count(2) if (name := f"{protocol.name[:35]}-{number}") not in taken)
    return protocol.model_copy(update={"name": name, "title": f"{protocol.title[:93]} (copy)"})


def protocol_toml(protocol: Protocol) -> str:
    return tomli_w.dumps(protocol.model_dump(mode="json", exclude_none=True))


def read_protocol_file(source: SourceFile) -> Protocol:
    return PROTOCOLS.read_file(source)
