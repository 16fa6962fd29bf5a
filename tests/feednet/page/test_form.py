"""Typing in the form changes the project's text, and nothing else in it."""

import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from feednet import InputError
from feednet.api.sources import template
from feednet.page.design.form import edited, form_of
from feednet.parts.catalogue import stock
from feednet.project.file import parse_tables, validate_project

PATH = Path("a.toml")
EXAMPLES = sorted((Path(__file__).parents[3] / "projects").glob("*.toml"))
OWN = """\
# Für Halle 3
Frequency   = '5.8 GHz'   # channel 160
array = { elements = 4, spacing = "0.5 lambda" }  # as the housing is
limits.phase = 4 # from the budget

[Taper]  # agreed in May
method = "table"
amplitudes = [
  1,  # left
  2, 2, 1,
]

[tolerance]
etch = "5 um"   # their data sheet
"""


def typed(text, **changes):
    for key, boxes in changes.items():
        boxes = [boxes] if isinstance(boxes, str) else boxes
        text = edited(text, PATH, key.replace("__", "."), boxes)
    return text


def comments(text):
    return set(re.findall(r"#(?!~).*", text))


def test_one_change_alters_one_value():
    assert typed(OWN, frequency="2.4 GHz").replace("'", '"') == OWN.replace(
        "'5.8 GHz'", '"2.4 GHz"'
    )
    assert typed(OWN, limits__phase="3,5") == OWN.replace("phase = 4", "phase = 3.5")
    assert typed(OWN, array__elements=["4", "2"]) == OWN.replace("= 4, sp", "= [4, 2], sp")


def test_a_removed_line_keeps_its_comment_and_comes_back():
    hamming = typed(template(), taper__method="hamming")
    assert tomllib.loads(hamming)["taper"] == {"method": "hamming", "steer": 0}
    assert "#~ sidelobe = 25               # dB below the beam" in hamming
    assert typed(hamming, taper__method="chebyshev") == template()
    ideal = typed(template(), substrate__material="")
    assert "substrate" not in tomllib.loads(ideal)
    again = typed(ideal, substrate__material="RO4003C", substrate__copper="35 um")
    assert sorted(again.splitlines()) == sorted(template().splitlines())
    assert tomllib.loads(again) == tomllib.loads(template())


CHANGES = st.sampled_from(
    [
        *(("taper.method", [m]) for m in ("taylor", "uniform", "fourier", "table", "")),
        *(("radiator.kind", [kind]) for kind in ("patch", "own", "")),
        *(("feed.network", [network]) for network in ("butler", "monopulse", "")),
        *(("substrate.material", [name]) for name in ("FR4", "")),
        *(("band", ends) for ends in (["5 GHz", "6 GHz"], ["", ""])),
        *(("array.elements", counts) for counts in (["8", "2"], ["", ""])),
        *(("limits.phase", [value]) for value in ("2", "")),
        ("limits.sidelobe", ["20"]),
        ("taper.amplitudes", ["1 2 1"]),
        ("fab.connector", ["N"]),
    ]
)


@given(st.sampled_from([OWN, template(), template(antenna=True)]), st.lists(CHANGES, max_size=5))
def test_any_changes_keep_each_comment_and_the_keys_that_the_form_lacks(start, changes):
    text = start
    for key, boxes in changes:
        text = edited(text, PATH, key, boxes)
        shown = {f["key"]: f["typed"] for f in form_of(parse_tables(text, PATH), stock())}
        if key in shown and key != "taper.amplitudes":
            assert shown[key] == boxes
    assert comments(start) <= comments(text)
    for key in ("tolerance", "format", "name"):
        assert tomllib.loads(text).get(key) == tomllib.loads(start).get(key)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_typing_what_a_field_shows_changes_nothing(path):
    text = start = path.read_text("utf-8")
    for field in form_of(parse_tables(start, path), stock()):
        text = edited(text, path, field["key"], field["typed"])
    first, last = (validate_project(parse_tables(each, path), path) for each in (start, text))
    assert first == last


@given(st.text(min_size=1).map(str.strip).filter(bool))
def test_a_name_stays_text(name):
    assert tomllib.loads(typed(OWN, name=name)) == tomllib.loads(OWN) | {"name": name}


def test_a_decimal_comma_in_a_list_is_not_taken_for_two_values():
    for text in ("1, 2.5,3", "0,5 1,0", "0,5; 1"):
        with pytest.raises(InputError, match="point for decimals"):
            typed(OWN, taper__amplitudes=text)
    for text in ("0.5,1,1", "0.5 1 1", "0.5, 1, 1,", "[0.5, 1, 1]"):
        assert tomllib.loads(typed(OWN, taper__amplitudes=text))["Taper"]["amplitudes"] == [
            0.5,
            1,
            1,
        ]


@pytest.mark.parametrize(
    ("key", "boxes", "words"),
    [
        ("frequency", ["5.8"], "needs a unit"),
        ("frequency", [""], "missing"),
        ("band", ["5.9 GHz", "6 GHz"], "frequency inside it"),
        ("band", ["5.7 GHz", ""], "not a frequency"),
        ("array.elements", ["eight", ""], "eight"),
        ("array.spacing", ["26 m", ""], "wavelengths"),
        ("taper.sidelobe", ["300"], "from 1 to 120"),
        ("taper.sidelobe", [""], "needs sidelobe"),
        ("substrate.height", ["20 mm"], "Check"),
        ("substrate.permittivity", ["0.5"], "greater than 1"),
        ("array.element", ["horn.csv"], "horn.csv"),
    ],
)
def test_a_bad_value_is_explained_at_its_field(client_of, tmp_path, key, boxes, words):
    client, changes = client_of(tmp_path), {key: boxes}
    reply = client.post("design/edit", file="a.toml", text=template(), saved=None, changes=changes)
    (problem,) = reply["problems"] or client.finished(reply["task"])["problems"]
    assert problem["key"] == key, problem
    assert words in problem["message"] and str(tmp_path) not in problem["message"]


def test_a_board_that_cannot_fit_is_explained_at_its_size(client_of, tmp_path):
    client, text = client_of(tmp_path), typed(template(), array__elements=["2", ""])
    changes = {"fab.max_size": ["6 mm", "6 mm"]}
    reply = client.post("design/edit", file="a.toml", text=text, saved=None, changes=changes)
    (misfit,) = client.finished(reply["task"])["misfits"]
    assert misfit["key"] == "fab.max_size" and "The smallest" in misfit["message"]
