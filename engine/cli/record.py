"""Recording a test with no browser."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.cli.options import JsonOption, StudyOption, tell, warn
from engine.errors import InputError

if TYPE_CHECKING:
    from engine.devices.link import Link
    from engine.study.handle import Study


def record(
    participant: Annotated[str, typer.Option(metavar="CODE", help="Who rides.")],
    protocol: Annotated[
        str, typer.Option(metavar="NAME", help="Such as step or ramp; free has no stages.")
    ] = "free",
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Play a recording in place of a strap.")
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use a simulated rider.")] = False,
    speed: Annotated[float, typer.Option(help="Times real time, for a replay or a simulated rider.")] = 1,
    strap: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Default: the remembered strap.")
    ] = None,
    trainer: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A trainer that sets each load.")
    ] = None,
    ecg: Annotated[bool, typer.Option("--ecg", help="Record a Polar H10's ECG too.")] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with this rider's interrupted test.")
    ] = False,
    json: JsonOption = False,
    study: StudyOption = None,
) -> None:
    """Record a test of a participant who has consented. Ctrl+C ends it, with everything saved."""
    from engine.cli.record_console import follow, wait_for_strap
    from engine.physiology.protocols import plan_steps
    from engine.study.enrolment.clearance import require_clearance
    from engine.study.enrolment.participants import get_participant
    from engine.study.handle import Study
    from engine.study.live import recording
    from engine.study.live.protocols import get_protocol
    from engine.study.live.sink import interrupted_sessions

    with Study.open(study, create=False) as opened:
        code = get_participant(opened, participant).code
        interrupted = interrupted_sessions(opened).query("participant == @code").to_dict("records")
        if resume and not interrupted:
            raise InputError(f"{code} has no interrupted test to resume.")
        warn(require_clearance(opened, code, visit=interrupted[-1]["visit"] if resume else None))
        if interrupted and not resume:
            tell(
                f"Note: {code} has an interrupted test. This starts a new one; --resume would go on with it."
            )
        chosen = get_protocol(opened, protocol)
        plan = recording.RunPlan(
            participant=code,
            protocol=chosen,
            rider=recording.rider_facts(opened, code, chosen),
        )
        # A missing weight or sex is reported before anyone waits for a strap.
        plan_steps(plan.protocol, plan.rider)
        recorder = recording.connect(
            opened, _links(opened, replay, simulate, strap, trainer, ecg), speed=speed
        )
        try:
            wait_for_strap(recorder)
            if resume:
                recording.resume_test(opened, interrupted[-1]["session_id"])
            else:
                recording.start_test(opened, plan)
            follow(recorder, as_json=json)
        finally:
            recording.shut_down()


def _links(
    study: "Study", replay: Path | None, simulate: bool, strap: str | None, trainer: str | None, ecg: bool
) -> list["Link"]:
    from engine.devices.replay import ReplayLink
    from engine.devices.simulator import SimulatedLink
    from engine.formats.source import SourceFile
    from engine.study.importing.imports import read_usable
    from engine.study.live.devices import bluetooth_links

    if sum(map(bool, (replay, simulate, strap or trainer or ecg))) > 1:
        raise InputError("Choose one source: --replay, --simulate, or Bluetooth devices.")
    if replay:
        return [ReplayLink(read_usable(SourceFile.from_path(replay)).beats)]
    return [SimulatedLink()] if simulate else bluetooth_links(study, strap=strap, trainer=trainer, ecg=ecg)
