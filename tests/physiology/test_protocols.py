import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.definition_files import parse_definition
from engine.errors import InputError
from engine.physiology.protocols import (
    Protocol,
    RiderFacts,
    lay_out_stages,
    plan_steps,
    shipped_protocols,
)
from engine.resources import DATA_FOLDER
from engine.timeline import Phase, RpeScale

PROTOCOLS = shipped_protocols()
MAN = RiderFacts(sex="male", weight_kg=72, age_years=30, threshold2_power_w=200)
WOMAN = RiderFacts(sex="female")


def exercise(name, rider=MAN, **options):
    return [step for step in plan_steps(PROTOCOLS[name], rider, **options) if step.phase is Phase.EXERCISE]


def outline(name, **times):
    stages = lay_out_stages(PROTOCOLS[name], MAN, **times)
    return [(stage.phase.value, stage.end_s) for stage in stages]


def test_each_file_is_named_after_its_protocol():
    assert {path.stem for path in (DATA_FOLDER / "protocols").glob("*.toml")} == set(PROTOCOLS)


@pytest.mark.parametrize(
    ("name", "rider", "loads", "duration_s"),
    [
        ("step", MAN, [90, 110, 130], 180),
        ("step", WOMAN, [65, 80, 95], 180),
        ("lactate-step", MAN, [80, 105, 130], 180),
        ("treadmill-step", MAN, [8, 9, 10], 180),
        ("treadmill-continuous", MAN, [10, 11, 12], 120),
        ("ramp", MAN, [72, 102, 132], 60),
        ("ramp-slow", MAN, [75, 90, 105], 60),
        ("constant-load", MAN, [230], None),
        ("ekblom-bak", MAN, [30, 120], 240),
    ],
)
def test_loads_follow_the_published_protocol(name, rider, loads, duration_s):
    steps = exercise(name, rider)[:3]
    assert [step.power_w or step.speed_kmh for step in steps] == loads
    assert {step.duration_s for step in steps} == {duration_s}


def test_step_test_asks_for_cr10_on_each_stage_the_cool_down_and_the_end():
    rated = {step.phase for step in plan_steps(PROTOCOLS["step"], MAN) if step.rating_at_s}
    assert rated == {Phase.EXERCISE, Phase.COOL_DOWN, Phase.RECOVERY}
    assert PROTOCOLS["step"].rpe_scale is RpeScale.CR10


def test_ekblom_bak_asks_for_borg_in_the_second_minute_of_the_higher_load():
    assert 60 <= exercise("ekblom-bak")[1].rating_at_s < 120
    assert PROTOCOLS["ekblom-bak"].rpe_scale is RpeScale.BORG


def test_a_lactate_pause_follows_each_treadmill_stage():
    steps = [step for step in plan_steps(PROTOCOLS["treadmill-step"], MAN) if step.until_exhaustion]
    assert {(step.phase, step.lactate) for step in steps[::2]} == {(Phase.EXERCISE, True)}
    assert {step.phase for step in steps[1::2]} == {Phase.PAUSE}


@pytest.mark.parametrize(
    ("name", "fact", "words"),
    [
        ("step", "sex", "sex"),
        ("ramp", "weight_kg", "weight"),
        ("constant-load", "threshold2_power_w", "threshold 2"),
    ],
)
def test_a_missing_fact_is_named(name, fact, words):
    assert PROTOCOLS[name].needs == {fact}
    with pytest.raises(InputError, match=words):
        plan_steps(PROTOCOLS[name], RiderFacts())


def test_the_coordinator_chooses_loads_within_their_limits():
    steps = exercise("lactate-step", choices={"First stage (W)": 40, "Rise each stage (W)": 30})
    assert [step.power_w for step in steps[:2]] == [40, 70]
    with pytest.raises(InputError, match="500: choose 40 to 120"):
        exercise("lactate-step", choices={"First stage (W)": 500})
    with pytest.raises(InputError, match=r"no choice 'Start'.*First stage"):
        exercise("lactate-step", choices={"Start": 50})


def test_the_lower_heart_rate_limit_applies():
    protocol = Protocol(name="a", title="A", hr_limit_bpm=180, hr_limit_share=0.9)
    assert protocol.hr_limit_for(MAN) == pytest.approx(171)
    assert protocol.hr_limit_for(WOMAN) == 180
    assert PROTOCOLS["free"].hr_limit_for(MAN) is None


@pytest.mark.parametrize("protocol", PROTOCOLS.values(), ids=list(PROTOCOLS))
def test_a_protocol_survives_being_stored_as_json(protocol):
    assert Protocol.model_validate_json(protocol.model_dump_json()) == protocol


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("duration_s = -3", "steps > 1 > duration_s.*-3"),
        ("power_w = { male = 90 }", "both female and male"),
        ("power_w = { fixed = 90, per_kg = 1 }", "give one of"),
        ("power_w = 90\nspeed_kmh = 9", "not both"),
        ("speed_kmh = { per_kg = 1 }", "cannot set speed_kmh"),
        ("repeat = { increment = 5 }", "needs duration_s"),
        ("duration_s = 60\nrating_at_s = 90", "after the step's 60 s"),
        ('[[steps]]\nphase = "rest"\ninstruction = "Sit."', "only one step"),
        ("watts = 90", "watts"),
        ("power_w =", "line 6"),
    ],
)
def test_a_mistake_in_a_file_is_named_with_its_place(lines, message):
    text = f'name = "a"\ntitle = "A"\n[[steps]]\nphase = "exercise"\ninstruction = "Go."\n{lines}\n'
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        parse_definition(Protocol, text, file_name="mine.toml")


def test_exercise_ends_where_the_closing_steps_still_fit():
    assert outline("step", start_s=20, end_s=1860) == [
        ("seated", 200),
        ("rest", 500),
        ("warmup", 800),
        ("exercise", 980),
        ("exercise", 1080),
        ("cooldown", 1260),
        ("recovery", 1860),
    ]


def test_a_known_end_of_exercise_moves_the_closing_steps_and_they_are_cut_at_the_end():
    stages = outline("constant-load", start_s=0, end_s=1000, exercise_end_s=900)
    assert stages[-2:] == [("exercise", 900), ("recovery", 1000)]


def test_a_recording_too_short_for_the_closing_steps_ends_during_exercise():
    assert outline("step", start_s=0, end_s=1000)[-2:] == [("exercise", 960), ("exercise", 1000)]


def test_a_free_recording_has_no_stages():
    assert outline("free", start_s=0, end_s=600) == []


@pytest.mark.parametrize(
    "times",
    [
        {"start_s": -1},
        {"start_s": 2000},
        {"start_s": float("nan")},
        {"exercise_end_s": 700},
        {"exercise_end_s": 2001},
    ],
)
def test_impossible_times_are_refused(times):
    with pytest.raises(InputError, match="choose a time"):
        outline("step", **{"start_s": 0, "end_s": 2000, **times})


@pytest.mark.parametrize("name", [name for name in PROTOCOLS if name != "free"])
@given(start_s=st.floats(0, 5000), length_s=st.floats(2, 20_000))
def test_stages_join_up_inside_the_recording(name, start_s, length_s):
    stages = lay_out_stages(PROTOCOLS[name], MAN, start_s=start_s, end_s=start_s + length_s)
    assert [stage.start_s for stage in stages] == [start_s, *(stage.end_s for stage in stages[:-1])]
    assert stages[-1].end_s <= start_s + length_s
