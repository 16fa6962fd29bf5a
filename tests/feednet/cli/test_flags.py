"""The library names an option as Python does, and the command line spells it as a flag."""

import ast
import re
from pathlib import Path

import pytest
import typer

import feednet
from feednet.cli import app
from feednet.cli.flags import as_flags

ROOT = Path(__file__).parents[3]
SOLVERS_OWN = {"--engine", "--numThreads", "--serial"}


def texts():
    """Each string outside cli/ that a user may read, with 1 for each value put into it."""
    for path in [*ROOT.glob("feednet/**/*.py"), *ROOT.glob("instruments/**/*.py")]:
        if path.parent.name == "cli":
            continue
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in set(nodes) - docstrings:
            if isinstance(node, ast.JoinedStr):
                yield (
                    path,
                    "".join(p.value if isinstance(p, ast.Constant) else "1" for p in node.values),
                )
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield path, node.value


def flags_in(text):
    return set(re.findall(r"(?<![-\w])(?<!var\()--[a-z][-\w]*", text)) - SOLVERS_OWN


def test_only_the_command_line_spells_flags_and_each_named_option_has_one():
    commands = typer.main.get_command(app).commands.values()
    known = {flag for command in commands for option in command.params for flag in option.opts}
    named = set()
    for path, text in texts():
        assert not flags_in(text), f"{path}: name the option in backticks, as Python spells it"
        named |= (flags := flags_in(as_flags(text)))
        assert flags <= known, f"{path}: {text}"
    assert {"--input-port", "--pad-step", "--if-bandwidth", "--fixture"} <= named


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Give `input_port=3`.", "Give --input-port 3."),
        ("as in `angle_range=(-180, 180)`", "as in --angle-range=-180,180"),
        ("`ports=[1, None, 2]`, with `None`", "--ports 1,-,2, with -"),
        ("`frequency='2.4 GHz'` or `plane='phi=0'`", "--frequency '2.4 GHz' or --plane phi=0"),
        ("Run `feednet compare` on data/`new`.s5p", "Run `feednet compare` on data/`new`.s5p"),
    ],
)
def test_values_are_spelt_as_they_are_typed(message, shown):
    assert as_flags(message) == shown


def test_one_error_reads_right_in_python_and_in_the_terminal(cli):
    with pytest.raises(feednet.InputError, match="`input_port` must be") as raised:
        feednet.ReadOptions(input_port=0)
    assert raised.value.options == ("input_port",)
    done = cli("compare", "p.toml", "feed.s5p", "--input-port", 0, status=2)
    assert "Error: --input-port must be" in done.stderr
