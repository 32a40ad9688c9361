"""What a newcomer reads first: `--help` and `truegap list`."""

import io
import re
import shlex
import shutil
import subprocess
import sys
import warnings
from contextlib import redirect_stdout
from pathlib import Path

import pytest
from typer.main import get_command

import truegap
from truegap.cli.help import Panel
from truegap.cli.main import app, main
from truegap.methods.catalogue import METHODS
from truegap.models.families import FAMILIES
from truegap.models.problems import PROBLEMS

EXAMPLES = Path(__file__).parents[3] / "examples"
PROGRAM = get_command(app)
PAGES = {"": PROGRAM, **PROGRAM.commands}


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def examples_on(page):
    lines = page.partition("\nExamples")[2].replace("\\\n", "").splitlines()[1:]
    return [words for line in lines if (words := shlex.split(line, comments=True))]


@pytest.mark.parametrize("name", PAGES)
def test_every_option_is_described_in_a_panel(cli, name):
    page = cli(*name.split(), "--help").stdout
    panels = dict(re.findall(r"^(\w.*):\n((?:  .*\n)+)", page, re.MULTILINE))

    for parameter in PAGES[name].params:
        is_option = parameter.param_type_name == "option"
        term = parameter.opts[0] if is_option else parameter.metavar
        assert parameter.help, term
        assert f"  {term}" in panels[Panel(parameter.rich_help_panel).value]
        assert not is_option or term.islower()  # Typer renames an option after a like metavar
    assert page.isascii()
    assert max(map(len, page.splitlines())) < 80
    assert any(words[1] == name or not name for words in examples_on(page))


def test_brackets_and_defaults_show_as_written(cli):
    page = cli("compare", "--help").stdout

    assert page.startswith("Usage: truegap compare [FILE]... [OPTIONS]\n")
    assert "(T=[0.2,0.4])" in page
    assert "[default: 60]" in page


@pytest.mark.parametrize("name", [name for name in PAGES if name != "reproduce"])  # which is slow
def test_the_examples_run(cli, monkeypatch, name):
    shutil.copytree(EXAMPLES, "examples")
    monkeypatch.setattr(truegap.Study, "report", lambda *_: None)  # drawing takes seconds

    for program, *arguments in examples_on(cli(*name.split(), "--help").stdout):
        run = cli(*arguments)

        assert (program, run.returncode) == ("truegap", "INVALID" in run.stdout), run.stderr


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "truegap", "compare", "--help"]

    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr

    assert "typer" in imports.split()
    assert not {"numpy", "pandas", "numba", "rich"} & set(imports.split())


def test_list_shows_everything_that_is_built_in(cli):
    terms = set(re.findall(r"^  (\S+)", cli("list").stdout, re.MULTILINE))

    assert {*PROBLEMS, *FAMILIES, *(method.name for method in METHODS)} <= terms


def test_a_list_for_one_problem_names_no_other(cli):
    listed = cli("list", "--problem", "jit").stdout

    assert "For jit on several machines:" in listed
    assert "tardy" not in listed


def printed_in(encoding, monkeypatch, *arguments):
    """What a command writes to a console of this encoding, as PYTHONIOENCODING would set it."""
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "argv", ["truegap", *arguments])
    with redirect_stdout(console), warnings.catch_warnings(), pytest.raises(SystemExit, match="0"):
        main()
    return console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "notation"),
    [("utf-8", "1|C_j≤d_j|Σw_jE_j"), ("cp1252", "1|C_j<=d_j|sum w_jE_j"), ("ascii", "Dauzere")],
)
def test_list_is_readable_on_any_console(monkeypatch, encoding, notation):
    listed = printed_in(encoding, monkeypatch, "list")

    assert notation in listed
    assert "\\" not in listed
    assert max(map(len, listed.splitlines())) < 80


def test_a_name_that_the_console_lacks_is_escaped(monkeypatch, tmp_path):
    (path := tmp_path / "jobs.csv").write_text("job,p,d\n中,1,1\n", encoding="utf-8")

    assert r"\u4e2d" in printed_in("cp1252", monkeypatch, "solve", str(path))
