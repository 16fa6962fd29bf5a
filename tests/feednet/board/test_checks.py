from dataclasses import replace

import pytest

from feednet.board import Board, Rules, check_rules
from feednet.board.geometry import Box, Copper, Hole, Port


def copper(name, *points_mm, net="RF"):
    return Copper(name, net, tuple((x * 1e-3, y * 1e-3) for x, y in points_mm))


def box(name, x0, y0, x1, y1, net="RF"):
    return copper(name, (x0, y0), (x1, y0), (x1, y1), (x0, y1), net=net)


LOWER, UPPER = box("lower", 9.5, 0, 10.5, 10), box("upper", 9.4, 10, 10.6, 20)
LINE = Board(
    name="feed",
    outline=((0, 0), (0.02, 0), (0.02, 0.02), (0, 0.02)),
    copper=(LOWER, UPPER),
    components=(),
    ports=(
        Port("in", (0.01, 0), (0, -1), 1e-3, 5e-3),
        Port("out1", (0.01, 0.02), (0, 1), 1.2e-3, 5e-3),
    ),
    vias=(),
    holes=(),
    labels=(),
    title=Box((0, 0), (0, 0)),
)


def via(x_mm, y_mm):
    return Hole((x_mm * 1e-3, y_mm * 1e-3), 0.4e-3, 0.8e-3)


def plus(*pieces, **changes):
    return replace(LINE, copper=(*LINE.copper, *pieces), **changes)


@pytest.mark.parametrize(
    "board",
    [
        LINE,
        plus(box("stub of just the least width", 10, 5, 14, 5.15)),
        plus(box("land at just the least gap", 10.65, 2, 13, 5, "gnd"), vias=(via(12, 3),)),
    ],
)
def test_a_small_step_and_sizes_at_their_limits_pass(board):
    assert check_rules(board, Rules()) == []


MITRED_TOO_DEEPLY = copper(
    "bend", (10, 5), (12.15, 5), (14, 6.85), (14, 9), (13, 9), (13, 6), (10, 6)
)


@pytest.mark.parametrize(
    ("board", "rule", "place_mm"),
    [
        (plus(box("stub", 10, 5, 12, 5.149)), "width", (11.25, 5.07)),
        (plus(MITRED_TOO_DEEPLY), "width", (13, 6)),
        (plus(box("land", 10.649, 2, 13, 4, "gnd"), vias=(via(12, 3),)), "gap", (10.6, 3)),
        (plus(box("a", 10, 5, 12, 5.5), box("b", 10, 5.6, 12, 6)), "gap", (11.25, 5.55)),
        (plus(box("land", 10.4, 2, 13, 4, "gnd"), vias=(via(12, 3),)), "short", (10.5, 3)),
        (plus(box("a", 10, 5, 12, 5.5), box("b", 10, 6, 12, 6.5), box("c", 11.5, 5, 12, 6.5)),
         "short", (11, 5.7)),
        (plus(vias=(via(10, 4),)), "short", (10, 4)),
        (replace(LINE, copper=(box("lower", 9.5, 0, 10.5, 9.5), UPPER)), "open", (10, 9.75)),
        (replace(LINE, copper=(box("lower", 9.5, 1, 10.5, 10), UPPER)), "open", (10, 0)),
        (plus(box("land", 12, 2, 14, 4, "gnd")), "open", (13, 3)),
        (plus(box("stub", 10, 5, 19.8, 6)), "edge clearance", (19.75, 5.5)),
        (plus(holes=(Hole((0.012, 0.01), 2.7e-3, 5.4e-3),)), "edge clearance", (12, 10)),
    ],
)  # fmt: skip
def test_each_planted_fault_is_found_at_its_place(board, rule, place_mm):
    violations = check_rules(board, Rules())
    assert {violation.rule for violation in violations} == {rule}
    assert violations[0].place == pytest.approx([each * 1e-3 for each in place_mm], abs=1.01e-3)


def test_copper_may_close_round_a_window_and_nowhere_else():
    loop = box("a", 10, 4, 15, 5), box("b", 10, 8, 15, 9), box("c", 14, 4, 15, 9)
    windows = ((0.011, 0.0065),)
    assert not check_rules(plus(*loop, windows=windows), Rules())
    (short,) = check_rules(plus(*loop, box("d", 12, 4, 13, 9), windows=windows), Rules())
    assert short.rule == "short" and short.place[0] > 0.0129
    (broken,) = check_rules(plus(*loop[:2], windows=windows), Rules())
    assert (broken.rule, broken.place) == ("open", windows[0])


def test_the_message_gives_the_rule_the_place_and_the_size():
    (violation,) = check_rules(
        plus(
            box("E1.run", 10, 5, 12, 5.1),
        ),
        Rules(min_trace=0.12e-3),
    )
    assert str(violation).startswith("Rule 'width' is broken on board 'feed' at x = ")
    assert str(violation).endswith("near E1.run: 0.100 mm, where fab.min_trace is 0.12 mm.")
