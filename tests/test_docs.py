"""The manual's commands run, and what it names exists.

Commands run in this process. Those that would install, serve or start the tests are followed only as far as that
step: run.py passes them on, and the command parses and reaches its launch.
"""

import os
import re
import runpy
import shlex
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import typer

from engine.cli.main import app
from engine.physiology.protocols import Protocol
from engine.physiology.questionnaires import Questionnaire
from tests.support.import_files import write_actes, write_ride

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
HOW_TO_PAGES = [
    ROOT / "README.md",
    *sorted(DOCS.glob("guides/*.md")),
    DOCS / "troubleshooting.md",
    DOCS / "commands.md",
]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.M | re.S)
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
COMMAND_LINE = re.compile(r"^(?:exertlab|python run\.py)(?: +|$)(.*)")
RUN_PY_S_OWN = re.compile(r"python run\.py (test|tools)\b")


def read(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return [body for named, body in FENCE.findall(read(page)) if named == language]


def code_in(page):
    """Each line of a shell block, and each span of code in the text."""
    spans = re.findall(r"`([^`]+)`", FENCE.sub("", read(page)))
    lines = [line for body in blocks(page, "sh") for line in body.splitlines()]
    return [" ".join(code.split("  #")[0].split()) for code in spans + lines]


def example(section, language):
    """The first example under this heading of formats.md."""
    text = read(DOCS / "formats.md").split(f"\n## {section}\n")[1]
    return next(body for named, body in FENCE.findall(text) if named == language)


def links_in(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", FENCE.sub("", read(page)))
    return [target for target in targets if not re.match(r"https?://", target)]


def anchors_in(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", FENCE.sub("", read(page)), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def command_tree(command, path=()):
    yield path, command
    for name, child in getattr(command, "commands", {}).items():
        yield from command_tree(child, (*path, name))


COMMANDS = dict(command_tree(typer.main.get_command(app)))


def flags_of(command):
    return {"--help"} | {flag for option in command.params for flag in option.opts if flag.startswith("--")}


def commands_named(page):
    """The subcommand's words, and the flags, of each exertlab command on this page."""
    for code in code_in(page):
        if (named := COMMAND_LINE.match(code)) and not RUN_PY_S_OWN.match(code):
            path = ()
            for word in named[1].split():
                if not (hasattr(COMMANDS.get(path), "commands") and re.match("[a-z]", word)):
                    break
                path += (word,)
            yield path, set(FLAG.findall(named[1]))


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """The folder of a new user, with the files that the manual's commands name."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EXERTLAB_HOME", str(tmp_path / "home"))
    write_ride(tmp_path, "ride.txt")
    write_actes(tmp_path / "actes", [1, 2, 3])
    (tmp_path / "recordings").mkdir()
    write_ride(tmp_path / "recordings", "P-03.txt", seed=1)
    with zipfile.ZipFile("more.zip", "w") as archive:
        archive.write(write_ride(tmp_path, "P-04.txt", seed=2), "P-04.txt")
    for name, section in (
        ("people", "Rosters"),
        ("stages", "Stage tables"),
        ("references", "Reference thresholds"),
    ):
        Path(f"{name}.csv").write_text(example(section, "csv"), encoding="utf-8")


class Launched(Exception):
    """Stands in for exec, which does not return either."""


def launched_by(function, *arguments, **options):
    """The words of the program that this call becomes, or None if it ends well without one."""
    try:
        exit_status = function(*arguments, **options)
    except Launched as launched:
        return launched.args[0]
    assert not exit_status
    return None


@pytest.fixture
def run_line(desk, monkeypatch):
    """Runs a line of the manual. Returns the program that it would have ended by launching, if any."""

    def launch(_, words):
        raise Launched(words)

    monkeypatch.setattr(os, "execv", launch)
    # Building the demo takes long, and has tests of its own.
    monkeypatch.setattr("engine.study.demo.build.build_demo", lambda study, **_: None)
    run_py = runpy.run_path(str(ROOT / "run.py"))["main"]
    run_py.__globals__["install"] = lambda target: None

    def run(line):
        words = shlex.split(line, comments=True)
        if words[:2] == ["python", "run.py"]:
            monkeypatch.setattr(sys, "argv", words[1:])
            passed_on = launched_by(run_py)
            if passed_on[1:4] != ["-P", "-m", "engine.cli"]:
                return passed_on
            words = ["exertlab", *passed_on[4:]]
        assert words[0] == "exertlab", f"this test cannot run: {line}"
        return launched_by(app, words[1:], prog_name="exertlab", standalone_mode=False)

    return run


def shell_lines(page):
    assert {named for named, _ in FENCE.findall(read(page))} <= {"sh", "python", "csv", "toml"}
    return [line for body in blocks(page, "sh") for line in body.splitlines()]


posix_only = pytest.mark.skipif(os.name == "nt", reason="on Windows run.py launches without exec")


@posix_only
def test_the_readme_s_commands_reach_the_dashboard_and_the_tests(run_line):
    launched = [run_line(line) for line in shell_lines(ROOT / "README.md")]
    assert [words[words.index("-m") + 1] for words in launched] == ["dashboard", "dashboard", "pytest"]
    assert [Path(words[-1]).name for words in launched[:2]] == ["study.duckdb", "demo.duckdb"]


@posix_only
@pytest.mark.parametrize("page", HOW_TO_PAGES[1:], ids=name_of)
def test_a_page_s_commands_run_in_order(page, run_line):
    if page.stem == "clinician":
        run_line("exertlab import files ride.txt --participant P-01 --stages stages.csv")
    for line in shell_lines(page):
        assert run_line(line) is None


def test_the_python_example_runs(run_line):
    run_line("exertlab import files ride.txt --study study.duckdb")
    (code,) = blocks(DOCS / "commands.md", "python")
    names = {}
    exec(code, names)
    assert 0 < names["alpha1"] < 2
    assert list(names["track"]) == ["time_s", "alpha1", "hr_bpm", "beats", "reason"]
    assert len(names["segments"]) == 1


def test_the_example_protocol_and_questionnaire_are_valid():
    assert Protocol.model_validate(tomllib.loads(example("Protocols", "toml"))).name == "my-step"
    assert Questionnaire.model_validate(tomllib.loads(example("Questionnaires", "toml"))).name == "knees"


def test_every_command_and_flag_that_is_named_exists():
    any_flag = set().union(*map(flags_of, COMMANDS.values()))
    wrong = []
    for page in PAGES:
        for path, flags in commands_named(page):
            if path not in COMMANDS or flags - flags_of(COMMANDS[path]):
                wrong.append((name_of(page), path, flags))
        alone = {flag for code in code_in(page) if code.startswith("--") for flag in FLAG.findall(code)}
        wrong += [(name_of(page), flag) for flag in alone - any_flag]
    assert wrong == []


def test_every_command_and_flag_is_documented():
    page = DOCS / "commands.md"
    leaves = {path for path, command in COMMANDS.items() if not hasattr(command, "commands")}
    assert leaves - {path for path, _ in commands_named(page)} == set()
    assert set().union(*map(flags_of, COMMANDS.values())) - set(FLAG.findall(read(page))) == set()


def test_every_test_and_benchmark_that_is_named_exists():
    named = set()
    for page in PAGES:
        named |= set(re.findall(r"\btests/[\w/]+\.py", read(page)))
        named |= {f"benchmarks/{name}.py" for name in re.findall(r"-m benchmarks\.(\w+)", read(page))}
    assert named
    assert [path for path in sorted(named) if not (ROOT / path).exists()] == []


def test_every_link_and_anchor_resolves():
    broken = []
    for page in PAGES:
        for link in links_in(page):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors_in(target)):
                broken.append(f"{name_of(page)}: {link}")
    assert not broken, "\n".join(broken)


def test_the_readme_links_every_page():
    linked = {ROOT / link.partition("#")[0] for link in links_in(ROOT / "README.md")}
    assert set(PAGES[1:]) - linked == set()


def test_the_pictures_are_those_that_the_script_makes():
    shown = {Path(link).stem for page in PAGES for link in links_in(page) if link.endswith(".png")}
    assert shown == set(runpy.run_path(str(DOCS / "screenshots.py"))["PAGES"])
