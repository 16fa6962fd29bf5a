r"""Where a board's outputs lie, and the whole tree of dividers drawn for that.

┴ ┴ ┴ ┴          ┤╲     ╱├
╲╱   ╲╱          ┤╱╲   ╱╲├      The outputs are in one row on the top edge, or in two
 ╲   ╱              ─┬─         rows, on the left and right edges. Either way they are
   ┬             ┤╲╱ │ ╲╱├      numbered clockwise from the input.
   │             ┤╱  │  ╲├
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from feednet.board.blocks import Block
from feednet.board.cell import DOWN, Cell, CellPort, Placement
from feednet.board.cells import DRAWINGS, connector
from feednet.board.cells.divider import Choices
from feednet.board.models import Models
from feednet.board.outline import extent
from feednet.board.placing import place
from feednet.board.routing import RESERVE_DEG, FacingRoutes, Routes
from feednet.board.site import Site
from feednet.board.terminals import Tap, Terminals
from feednet.network.model import Divider, Node, elements_under
from synthesis.types import Reals


class FloorPlan(NamedTuple):
    pitch: float
    """The least distance between the lines to two outputs."""
    gathered: bool = False
    """Whether the outputs lie at one even pitch, and not at the elements' positions."""
    meandered: bool = False
    """Whether quarter-wave lines are meandered where that saves board."""
    two_edges: bool = False

    def choices(self, board: str) -> Choices:
        return {f"{board}.{key}": float(value) for key, value in self._asdict().items() if value}

    @classmethod
    def chosen(cls, board: str, choices: Choices) -> "FloorPlan | None":
        pitch, *flags = (choices.get(f"{board}.{key}", 0.0) for key in cls._fields)
        return cls(pitch, *map(bool, flags)) if pitch else None


class Layout(NamedTuple):
    plan: FloorPlan
    block: Block
    cell: Cell
    """Its first port is the input."""
    choices: Choices


@dataclass(frozen=True)
class Tree:
    """The dividers of one board, from `root` to `taps`."""

    terminals: Terminals
    port: str
    root: Node
    taps: list[Tap]
    earlier: Choices

    @property
    def models(self) -> Models:
        return self.terminals.models

    @property
    def can_take_two_edges(self) -> bool:
        root = self.root
        return isinstance(root, Divider) and all(
            len(self._under(branch)) > 1 for branch in root.branches
        )

    def positions(self, pitch: float) -> Reals:
        """The nearest to the elements' own that are at least `pitch` apart."""
        wanted = np.array([tap.position for tap in self.taps])
        if len(wanted) < 2 or np.diff(wanted).min() >= pitch:
            return wanted
        ramp = pitch * np.arange(len(wanted))
        spread: Reals = isotonic_regression(wanted - ramp).x + ramp
        return spread

    def lay_out(self, plan: FloorPlan, tuned: bool = True) -> Layout:
        """Raises NoRoomError. Without tuning it is quick, and right to a few millimetres."""
        choices: Choices = {}
        block = (self.two_rows if plan.two_edges else self.one_row)(plan, choices, tuned)
        block = self.terminals.with_input(block, self.root, self.port)
        ports = {self.port: CellPort((block.x, block.y), DOWN, block.width)} | block.cell.ports
        return Layout(plan, block, Cell(block.cell.pieces, ports), choices)

    def _under(self, node: Node) -> list[Tap]:
        elements = set(elements_under(node))
        return [tap for tap in self.taps if elements_under(tap.planned)[0] in elements]

    def one_row(self, plan: FloorPlan, choices: Choices, tuned: bool) -> Block:
        return self.row(self.root, plan, choices, tuned)

    def places(self, plan: FloorPlan, count: int) -> tuple[Reals, Reals]:
        """The x at which each output's line leaves the dividers, and that of its port."""
        if not plan.gathered:
            return self.positions(plan.pitch), self.positions(plan.pitch)
        steps = np.arange(count) - (count - 1) / 2
        return plan.pitch * steps, self.terminals.port_pitch(plan.pitch) * steps

    def row(self, root: Node, plan: FloorPlan, choices: Choices, tuned: bool) -> Block:
        taps = self._under(root)
        outputs = self.terminals.outputs(taps, *self.places(plan, len(taps)))
        return self.grown(root, outputs, plan, choices, tuned)

    def grown(
        self, root: Node, outputs: list[Block], plan: FloorPlan, choices: Choices, tuned: bool
    ) -> Block:
        """The dividers from `root` to those of `outputs` that it feeds."""
        models, blocks = self.models, {tuple(elements_under(each.node)): each for each in outputs}

        def grow(node: Node) -> Block:
            if block := blocks.get(tuple(elements_under(node))):
                return block
            assert isinstance(node, Divider)
            first, second = map(grow, node.branches)
            room = second.slot[1] - first.slot[0] if plan.meandered else 0.0
            drawing = DRAWINGS[node.form](models, node, self.earlier, room)
            site = Site(drawing, Routes(drawing, (first, second), plan.meandered))
            return place(site, self.earlier, choices, tuned)

        return grow(root)

    def two_rows(self, plan: FloorPlan, choices: Choices, tuned: bool) -> Block:
        """The root's branches lie back to back, and the input runs up between them."""
        models, root = self.models, self.root
        assert isinstance(root, Divider)
        halves = [self.row(branch, plan, choices, tuned) for branch in root.branches]
        drawing = DRAWINGS[root.form](models, root, self.earlier)

        def site_for(apart: float) -> Site:
            first, second = turned(halves[0], 1, -apart / 2), turned(halves[1], -1, apart / 2)
            return Site(drawing, FacingRoutes(drawing, (first, second), halves=halves))

        # They stand just so far apart that the root's travel makes up any difference in delay.
        probe = site_for(1.0)
        low, high = probe.routes.x_range()
        imbalance = probe.draft(drawing.start._replace(x=(low + high) / 2)).imbalance
        travel = (abs(imbalance) + math.radians(RESERVE_DEG)) / probe.routes.beta
        apart = math.ceil((1.0 - (high - low) + travel) / 1e-3) * 1e-3
        block = place(site_for(apart), self.earlier, choices, tuned)
        lowest = extent(models, block.cell)[1] - connector.edge_clearance(models.rules) / 2
        return replace(block, ceiling=min(block.ceiling, lowest))


def least_pitch(terminals: Terminals) -> tuple[float, str]:
    """Whatever the dividers are, and what sets it."""
    models = terminals.models
    return max(
        (connector.pitch(models.rules), "the connectors"),
        (terminals.width + models.spacing, "the lines"),
    )


def turned(block: Block, quarter_turns: int, x: float) -> Block:
    """With its input at (x, 0)."""
    dx, dy = Placement(quarter_turns=quarter_turns).vector((block.x, block.y))
    return replace(block, cell=block.cell.placed(Placement((x - dx, -dy), quarter_turns)), x=x, y=0)
