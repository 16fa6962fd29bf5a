"""A reader's questions reach a front end as data, and each choice that they list is an answer."""

import numpy as np
import pytest
from small_files import ANGLES, divider, field, output, save, table

import feednet
from feednet.api.inquiry import Answers, in_order, inquire

PROJECT = {"frequency": "2.4 GHz", "array": {"elements": 4}, "taper": {"method": "uniform"}}
GAINS = [-6.1, -6.2, -6.3, -6.4]
LEVELS = 20 * np.log10(field(4))
STEERED = 20 * np.log10(field(4, 20))


@pytest.fixture(scope="module")
def design():
    return feednet.design(PROJECT)


@pytest.fixture(scope="module")
def monopulse():
    return feednet.design(PROJECT | {"feed": {"network": "monopulse"}})


def gains(comparison):
    return [round(each.gain_db, 3) for each in comparison.elements]


def outputs(*names):
    return dict(zip(names, map(output, GAINS), strict=True))


@pytest.mark.parametrize(
    ("text", "option", "choices", "answer"),
    [
        (table("Angle,Level", ANGLES, field(4)), "level_unit", [], "amplitude"),
        (
            table("Angle,Gain A (dB),Gain B (dB)", ANGLES, STEERED, LEVELS),
            "column",
            ["Gain A (dB)", "Gain B (dB)"],
            "3",
        ),
        (table("", ANGLES, STEERED, LEVELS), "column", ["column 2", "column 3"], "3"),
        (table("Angle,Gain (dB)", ANGLES + 90, LEVELS), "broadside", [], 90),
        (table("Time (s),Gain (dB)", ANGLES + 90, LEVELS), "angle_range", [], (-90, 90)),
        (
            table(
                "Theta,Phi,Gain (dB)",
                np.tile(ANGLES, 2),
                np.repeat([45, 90], len(ANGLES)),
                np.r_[STEERED, LEVELS],
            ),
            "plane",
            ["phi = 45°", "phi = 90°"],
            "phi=90",
        ),
        ("0.5+0j\n" * 4, "file_frequency", [], 2.4e9),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_question_names_its_option_and_choices(design, tmp_path, text, option, choices, answer):
    paths = save(tmp_path, {"cut.csv": text})
    found = inquire(design, paths, Answers())
    asked, doubt = found.asked
    assert asked == option
    assert "cut.csv" in doubt
    assert "`" not in doubt
    if choices:
        assert list(found.questions[option].choices.values()) == choices
        assert answer in found.questions[option].choices
    answered = inquire(design, paths, Answers(**{option: answer}))
    assert answered.comparison.metrics.sidelobe_db == pytest.approx(-11.3, abs=0.1)
    assert answered.comparison.verdict == "pass"
    if choices:
        assert answered.questions[option].taken == answer


def test_a_question_survives_the_remark_on_an_encoding(design, tmp_path):
    (tmp_path / "cut.csv").write_text(table("Angle (°),Level", ANGLES, field(4)), "cp1252")
    option, doubt = inquire(design, [tmp_path / "cut.csv"], Answers()).asked
    assert option == "level_unit"
    assert "Windows-1252" in doubt


def test_only_the_options_that_bear_on_the_files_are_offered(design, tmp_path):
    cut = table("Angle,Gain at 2.4 GHz (dB)", ANGLES, LEVELS)
    feed, cut = save(tmp_path, {"feed.s5p": divider(*GAINS, input_port=3), "cut.csv": cut})
    assert inquire(design, [feed], Answers()).asked[0] == "input_port"
    alone = inquire(design, [feed], Answers(input_port=3))
    assert set(alone.questions) == {"input_port", "ports"}
    assert list(alone.questions["ports"].choices.values()) == [
        f"feed.s5p, port {port}" for port in (1, 2, 4, 5)
    ]
    both = inquire(design, [cut, feed], Answers(input_port=3))
    assert set(both.questions) - set(alone.questions) == {"broadside", "mirror", "full_circle"}


def test_typed_readings_have_no_input_to_choose_or_to_note(design, tmp_path):
    text = table("Element,Gain (dB),Phase (deg)", [1, 2, 3, 4], GAINS, [0, 10, 20, 30])
    found = inquire(design, save(tmp_path, {"typed.csv": text}), Answers())
    assert set(found.questions) == {"file_frequency", "ports"}
    assert not [note for note in found.comparison.notes if "input" in note]


def test_the_numbers_in_the_names_order_loose_files(design, tmp_path):
    paths = save(tmp_path, outputs("d_out0.s2p", "c_out1.s2p", "b_out2.s2p", "a_out3.s2p"))
    found = inquire(design, in_order(sorted(paths)), Answers())
    assert gains(found.comparison) == GAINS
    assert sum("aren't numbered from 1" in each for each in found.comparison.warnings) == 1


@pytest.mark.parametrize("as_folder", [False, True])
@pytest.mark.parametrize("names", ["west mid east far", "p1 p2 p5 p3"])
def test_names_that_give_no_order_are_asked_about(design, tmp_path, names, as_folder):
    paths = save(tmp_path, outputs(*(f"{name}.s2p" for name in names.split())))
    given = [tmp_path] if as_folder else in_order(paths)
    found = inquire(design, given, Answers())
    assert found.asked[0] == "ports"
    values = {label: value for value, label in found.questions["ports"].choices.items()}
    # In another order than the reader's, which the answer must not depend on.
    ports = {values[path.name]: number for number, path in enumerate(paths, 1)}
    assert gains(inquire(design, given, Answers(ports=ports)).comparison) == GAINS


def test_an_answer_about_other_files_is_not_applied(design, tmp_path):
    paths = save(tmp_path, outputs("1.s2p", "2.s2p", "3.s2p", "4.s2p"))
    found = inquire(design, paths, Answers(ports={f"other{n}.s2p:2": n for n in (4, 3, 2, 1)}))
    assert found.asked[0] == "ports"
    assert found.comparison is None


def test_several_inputs_ask_which_was_measured(monopulse, tmp_path):
    paths = save(tmp_path, {"board.s5p": divider(*GAINS, input_port=2)})
    found = inquire(monopulse, paths, Answers())
    assert found.asked[0] == "beam"
    assert list(found.questions["beam"].choices) == ["1", "2"]
    assert inquire(monopulse, paths, Answers(beam="1")).asked[0] == "input_port"
    found = inquire(monopulse, paths, Answers(beam="1", input_port=2))
    assert gains(found.comparison.measured["sum"]) == GAINS


def test_one_answer_is_not_applied_to_inputs_whose_files_run_differently(monopulse, tmp_path):
    names = [f"sum_{k}_out{k}.s2p" for k in (1, 2, 3, 4)]
    others = [f"diff_{5 - k}_out{k}.s2p" for k in (1, 2, 3, 4)]
    paths = in_order(save(tmp_path, outputs(*names) | outputs(*others)))
    found = inquire(monopulse, paths, Answers())
    assert gains(found.comparison.measured["difference"]) == GAINS
    ports = dict(zip(found.questions["ports"].choices, (4, 3, 2, 1), strict=True))
    assert "Name them alike" in str(inquire(monopulse, paths, Answers(ports=ports)).error)
