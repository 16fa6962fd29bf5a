"""What a new user meets: the template, the row's example, and the refusals."""

import re
from pathlib import Path

import pytest

import feednet
from benchmarks.gerber_readback import export, faults
from feednet.project.file import read_project

PROJECTS = Path(__file__).resolve().parents[3] / "projects"
PATCH = {
    "frequency": "5.8 GHz",
    "array": {"elements": 1},
    "radiator": {"kind": "patch"},
    "substrate": {"material": "RO4003C", "height": "0.508 mm"},
}


def test_the_template_meets_its_limits_with_each_of_its_optional_keys_known(tmp_path):
    path = feednet.init(tmp_path, antenna=True)
    antenna = feednet.design(path)
    assert (antenna.arrangement, antenna.foreseen.verdict, antenna.warnings) == ("row", "pass", ())
    path.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", path.read_text("utf-8")), "utf-8")
    assert read_project(path).feed.network == "series"


def test_the_rows_example_passes_the_rule_check_from_its_gerbers(tmp_path):
    antenna = feednet.design(PROJECTS / "patch-row.toml")
    export(antenna, tmp_path)
    assert faults(antenna, tmp_path) == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"array": {}}, "array.elements is missing"),
        ({"radiator": {"kind": "patch", "length": "13 mm"}}, "works out a patch's length"),
        ({"radiator": {"kind": "patch", "polarization": "circular"}}, "polarisation is linear"),
        ({"array": {"elements": 100}, "taper": {"method": "uniform"}}, "The patches span"),
        ({"frequency": "77 GHz"}, "wavelengths thick.*Check substrate.height"),
    ],
)
def test_a_refusal_names_the_cause(change, words):
    with pytest.raises(feednet.InputError, match=words):
        feednet.design(PATCH | change)


@pytest.mark.parametrize("path", [PROJECTS / "patch-row.toml", "design.json"])
def test_solve_sends_a_project_to_verify(path, tmp_path):
    with pytest.raises(feednet.InputError, match="use `feednet verify`"):
        feednet.solve(path, tmp_path)
