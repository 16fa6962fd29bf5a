"""From a planned feed to its boards, and to the circuit that those boards really are."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from feednet.board.blocks import Block
from feednet.board.cell import Cell
from feednet.board.cells.divider import Choices
from feednet.board.checks import check_rules
from feednet.board.coupling import worst_crosstalk
from feednet.board.fittings import finish_board
from feednet.board.floorplan import Tree, least_pitch
from feednet.board.geometry import Board, Point
from feednet.board.limits import check_request, review
from feednet.board.models import Models
from feednet.board.outline import overrun
from feednet.board.rules import Rules
from feednet.board.sizing import Option, options
from feednet.board.terminals import Tap, Terminals
from feednet.network.microstrip import Microstrip
from feednet.network.model import Divider, Feed, Node, Output, elements_under
from feednet.network.planning import planned_delays
from instruments.errors import InputError
from synthesis.types import Complexes, Reals


class TooLargeError(InputError):
    def __init__(self, message: str, overrun: float = math.inf) -> None:
        super().__init__(message)
        self.overrun = overrun
        """The smallest board's size over the largest allowed."""


@dataclass(frozen=True)
class Drawing:
    feed: Feed
    """The circuit of the drawn copper. Cables between boards count as of no length."""
    boards: tuple[Board, ...]
    warnings: tuple[str, ...]
    overrun: float
    """The largest board's size over that allowed. Up to 1, all fit."""


def draw_board(
    plan: Feed,
    aims: ArrayLike,
    positions: ArrayLike,
    medium: Microstrip,
    rules: Rules,
    *,
    like: tuple[Board, ...] = (),
) -> Drawing:
    """Draw `plan`, and tune the drawing until its outputs are proportional to `aims`.

    `positions` holds each element's x in metres, or its x and y. With several rows, each must be
    a branch of the plan's tree, and gets a board of its own. The paths keep the plan's differences
    in delay, whole turns included. The decisions behind the boards in `like` are kept if they can
    be. Raises InputError if the boards would break a rule, or exceed `rules.max_size`.
    """
    waves = np.asarray(aims, complex)
    places = np.asarray(positions, float).reshape(plan.elements, -1)
    if places.shape[1] == 1:
        places = np.column_stack([places, np.zeros(plan.elements)])
    check_request(plan, medium, rules)
    earlier = {key: value for board in like for key, value in board.choices}
    drafter = Drafter(Models(medium, rules), plan, waves, places, earlier)
    root, boards = drafter.draw_all()
    feed = replace(plan, root=root)
    warnings = (*drafter.warnings, *review(feed, boards, waves, drafter.models))
    return Drawing(feed, boards, warnings, max(overrun(board.size, rules) for board in boards))


@dataclass
class Drafter:
    models: Models
    plan: Feed
    aims: Complexes
    places: Reals
    earlier: Choices
    warnings: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.terminals = Terminals(self.models, self.plan)
        self.delays = dict(planned_delays(self.plan.root))

    def draw_all(self) -> tuple[Node, tuple[Board, ...]]:
        xs, ys = self.places.T
        rows = self._rows(self.plan.root)
        if len(rows) == 1 or np.ptp(xs) == 0:
            taps = self._outputs(self.plan.root, xs if len(rows) == 1 else ys)
            block, board = self._board("feed", "in", self.plan.root, taps)
            return block.node, (board,)
        taps, boards, levels = [], list[Board](), sorted(set(ys.tolist()))
        for row in rows:
            y = ys[elements_under(row)[0] - 1]
            name = f"row{levels.index(y) + 1}"
            if any(board.name == name for board in boards):
                raise InputError(f"The feed's tree splits {name}, so it can't have its own board.")
            block, board = self._board(name, name, row, self._outputs(row, xs))
            taps.append(Tap(name, row, float(y), block))
            boards.append(board)
        block, column = self._board("column", "in", self.plan.root, taps)
        self.warnings.append(
            f"Join the column board to the {len(rows)} row boards with cables of equal electrical "
            "length. The prediction leaves out their loss."
        )
        return block.node, (column, *boards)

    def tree(self, port: str, root: Node, taps: list[Tap]) -> Tree:
        return Tree(self.terminals, port, root, taps, self.earlier)

    def _rows(self, node: Node) -> list[Node]:
        if isinstance(node, Output) or not np.ptp(
            self.places[np.array(elements_under(node)) - 1, 1]
        ):
            return [node]
        return self._rows(node.branches[0]) + self._rows(node.branches[1])

    def _outputs(self, node: Node, positions: Reals) -> list[Tap]:
        if isinstance(node, Divider):
            return [tap for branch in node.branches for tap in self._outputs(branch, positions)]
        volts = complex(self.aims[node.element - 1])
        load = Block(
            node=Output(node.element, ()),
            cell=Cell((), {}),
            x=0.0,
            y=0.0,
            width=self.terminals.width,
            floor=0.0,
            ceiling=0.0,
            quiet=0.0,
            slot=(0.0, 0.0),
            state=(volts, volts / self.plan.impedance),
            lag=-self.delays[node.element],
        )
        return [Tap(f"out{node.element}", node, float(positions[node.element - 1]), load)]

    def _board(self, name: str, port: str, root: Node, taps: list[Tap]) -> tuple[Block, Board]:
        """The first board for the tree from `root` to `taps` that fits, or else the smallest."""
        rules, tree = self.models.rules, self.tree(port, root, taps)
        made, refusal = [], None
        for option in options(tree, name):
            counts = self.counts.copy()
            board = finish_board(name, self.models, option.layout.cell, counts)
            if broken := check_rules(board, rules):
                refusal = refusal or broken
                # Another floor plan seldom mends what a divider itself breaks.
                again = refusal is not broken and broken[0].near == refusal[0].near
                if again or (option.overrun <= 1 and not option.layout.plan.gathered):
                    break
                continue
            made.append((overrun(board.size, rules), option, board, counts))
            if made[-1][0] <= 1:
                break
        if not made:
            if not refusal:
                raise InputError("The board can't be drawn: no pitch leaves room for its dividers.")
            more = f" {len(refusal) - 1} more places break a rule." if len(refusal) > 1 else ""
            raise InputError(
                f"The board can't be made. {refusal[0]}{more} Try a thinner laminate, a smaller "
                "resistor package, or a board house with finer rules."
            )
        excess, option, board, self.counts = min(made, key=lambda each: each[0])
        if excess > 1:
            size = _mm(np.ceil(np.round(board.size, 7) * 1e3 - 1e-6) / 1e3)
            smallest = f"The smallest that feednet can draw for board '{name}' is {size}"
            if rules.max_size:
                raise TooLargeError(
                    f"No board fits fab.max_size, {_mm(rules.max_size)}. {smallest}. Allow that, "
                    "or take a thinner laminate or one of higher permittivity.",
                    excess,
                )
            self.warnings.append(
                f"{smallest}, and usual panels end at about {_mm(rules.largest)}. Ask the board "
                "house before ordering."
            )
        self.warnings += self._remarks(name, tree, option)
        choices = option.layout.plan.choices(name) | option.layout.choices
        return option.layout.block, replace(board, choices=tuple(choices.items()))

    def _remarks(self, name: str, tree: Tree, option: Option) -> Iterator[str]:
        rules, plan = self.models.rules, option.layout.plan
        wanted = np.array([tap.position for tap in tree.taps])
        moved = np.abs(tree.positions(plan.pitch) - wanted).max()
        pitch = self.terminals.port_pitch(plan.pitch)
        if plan.gathered and rules.output_pitch and pitch > rules.output_pitch:
            yield (
                f"fab.output_pitch leaves no room for {least_pitch(self.terminals)[1]}, so the "
                f"outputs of board '{name}' are {pitch * 1e3:.1f} mm apart."
            )
        elif plan.gathered and not rules.output_pitch and name != "column":
            yield (
                f"With its outputs at the elements, board '{name}' would not fit "
                f"{_mm(rules.largest)}, so they are {pitch * 1e3:g} mm apart"
                f"{', on two edges' * plan.two_edges}. Join them to the elements with the cables "
                "that the workbook lists."
            )
        elif not plan.gathered and moved > 1e-9 and name != "column":
            yield from self.fanned_out(name, wanted, moved, option)
        share, lines = worst_crosstalk(self.models, option.layout.cell)
        if option.cost[1] > 1:
            yield (
                f"The lines {lines[0]} and {lines[1]} run side by side, and couple by about "
                f"{20 * math.log10(share):.0f} dB, which the prediction leaves out. Check the "
                "board with `feednet verify`, or take a thinner laminate."
            )

    def fanned_out(self, name: str, wanted: Reals, moved: float, option: Option) -> Iterator[str]:
        yield (
            f"Elements {np.diff(wanted).min() * 1e3:.1f} mm apart leave no room for "
            f"{option.cause}, so the outputs of board '{name}' are fanned out to "
            f"{option.layout.plan.pitch * 1e3:.1f} mm, up to {moved * 1e3:.1f} mm from their "
            "elements. Join them with the cables that the workbook lists."
        )


def _mm(size: Point | Reals) -> str:
    return f"{round(size[0] * 1e3, 1):g} × {round(size[1] * 1e3, 1):g} mm"
