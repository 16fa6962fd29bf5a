r"""The board of a monopulse feed. On one layer, the difference must leave between the halves.

┴ ┴ ┴ ┴ Δ ┴ ┴ ┴ ┴             Δ
╲╱   ╲╱ │ ╲╱   ╲╱      ┤╲     │     ╱├
 ╲   ╱  │  ╲   ╱       ┤╱╲  ┌─┤   ╱╲├
   │  ┌─┴─┐  │            ╲─┴┬┴─╱
   └──┴─┬─┴──┘         ┤╲╱   │   ╲╱├
        Σ              ┤╱    Σ    ╲├
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from feednet.board.blocks import Block
from feednet.board.cells import connector
from feednet.board.cells.divider import Choices
from feednet.board.floorplan import FloorPlan, Tree, turned
from feednet.board.geometry import Board
from feednet.board.labels import PORT_ROOM
from feednet.board.layout import Drafter, Drawing
from feednet.board.limits import cautions, check_request
from feednet.board.models import Models
from feednet.board.outline import GRID, extent, overrun
from feednet.board.ring_site import RingAims, RingSite, clearance
from feednet.board.ring_tuning import balanced_shape
from feednet.board.rules import Rules
from feednet.board.sizing import Option
from feednet.board.terminals import Tap
from feednet.network.microstrip import Microstrip
from feednet.network.model import Feed, Node, Output
from feednet.network.monopulse import Comparator
from feednet.network.netlist import input_port
from synthesis.types import Complexes, Reals

TRAVEL = math.radians(20)
"""The ring's, to either side. A correction can shift a half's phase by twice this."""
THICKEST = 0.25
"""In radians. Solved as first drawn, boards of 0.19 had nulls under -45 dB, and one of 0.41 had
-21 dB."""
_APART = "ring.apart"


def draw_monopulse(
    plan: Feed,
    aims: Complexes,
    ring: RingAims,
    positions: Reals,
    medium: Microstrip,
    rules: Rules,
    like: tuple[Board, ...] = (),
) -> Drawing:
    """As `draw_board`, for the sum's `aims`."""
    check_request(plan, medium, rules)
    earlier = {key: value for board in like for key, value in board.choices}
    places = np.column_stack([positions, np.zeros(plan.elements)])
    drafter = _Drafter(Models(medium, rules), plan, aims, places, earlier, ring=ring)
    root, boards = drafter.draw_all()
    feed = replace(plan, root=root)
    warnings = (*drafter.warnings, *cautions(feed, boards, drafter.models))
    if drafter.models.thickness > THICKEST:
        warnings += (
            f"The laminate is {medium.height / medium.bulk_wavelength:.3f} of a wavelength thick "
            "in the dielectric, and the null may be far shallower than predicted. Check it with "
            "`feednet verify`, and deepen it with `feednet tune`.",
        )
    return Drawing(feed, boards, warnings, overrun(boards[0].size, rules))


@dataclass(frozen=True)
class _Tree(Tree):
    ring: RingAims

    def positions(self, pitch: float) -> Reals:
        xs = super().positions(pitch)
        return xs + self._parting(xs)

    def _parting(self, ports: Reals) -> Reals:
        """How far each output moves, so that the difference's port has room between the halves,
        and the ring between the lines to their middles."""
        half, models, width = len(ports) // 2, self.models, self.terminals.width
        clear, ring = (
            clearance(models, width),
            balanced_shape(models, self.terminals.plan.impedance),
        )
        travel = TRAVEL / models.strip(width).beta
        lack = max(
            max(connector.pitch(models.rules), clear) - (ports[half] - ports[half - 1]) / 2,
            ring.to_far + travel + clear - (ports[half:].mean() - ports[:half].mean()) / 2,
            0.0,
        )
        return np.repeat([-1, 1], half) * math.ceil(lack / GRID - 1e-6) * GRID

    def _site(self, first: Block, second: Block) -> RingSite:
        assert isinstance(self.root, Comparator)
        return RingSite(self.models, self.root, (first, second), self.ring, self.earlier)

    def one_row(self, plan: FloorPlan, choices: Choices, tuned: bool) -> Block:
        assert isinstance(self.root, Comparator)
        xs, ports = self.places(plan, len(self.taps))
        if plan.gathered:
            xs, ports = xs + self._parting(ports), ports + self._parting(ports)
        half = len(xs) // 2
        middle = (ports[half - 1] + ports[half]) / 2
        # To the board's edge, the difference's port is one more output.
        beyond = replace(self.taps[0].beyond, node=Output(0, ()))
        own = Tap(input_port(2).name, Output(0, self.root.difference), middle, beyond)
        blocks = self.terminals.outputs(
            [*self.taps[:half], own, *self.taps[half:]],
            np.insert(xs, half, middle),
            np.insert(ports, half, middle),
        )
        passage = blocks.pop(half)
        site = self._site(
            *(self.grown(each, blocks, plan, choices, tuned) for each in self._halves)
        )
        return site.beneath(passage, choices, tuned)

    @property
    def _halves(self) -> tuple[Node, Node]:
        assert isinstance(self.root, Comparator)
        return self.root.branches

    def two_rows(self, plan: FloorPlan, choices: Choices, tuned: bool) -> Block:
        models, rules = self.models, self.models.rules
        first, second = (self.row(each, plan, choices, tuned) for each in self._halves)
        probe = self._site(first, second)
        beneath = max(h.y - min(h.ceiling - probe.width / 2, h.quiet) for h in (first, second))
        least = 2 * (max(beneath, probe.width) + probe.reach + abs(probe.offset))
        apart = math.ceil((least + 2 * TRAVEL / models.strip(probe.width).beta) / 1e-3) * 1e-3
        choices[_APART] = apart = kept if (kept := self.earlier.get(_APART, 0)) > least else apart
        site = self._site(turned(first, 1, -apart / 2), turned(second, -1, apart / 2))
        bounds = np.array([extent(models, half.cell) for half in site.halves])
        flange = connector.edge_clearance(rules) / 2
        top = max(bounds[:, 3].max() + flange, site.start.height + site.rise(matched=True))
        lands = max(connector.depth(rules), PORT_ROOM[1]) + 1e-3
        edge = math.ceil((top + max(connector.launch_length(models), lands)) / GRID) * GRID
        block = site.between(edge, choices, tuned)
        return replace(block, ceiling=min(block.ceiling, float(bounds[:, 1].min()) - flange))


@dataclass
class _Drafter(Drafter):
    ring: RingAims = field(kw_only=True)

    def tree(self, port: str, root: Node, taps: list[Tap]) -> Tree:
        return _Tree(self.terminals, port, root, taps, self.earlier, self.ring)

    def fanned_out(self, name: str, wanted: Reals, moved: float, option: Option) -> Iterator[str]:
        if option.layout.plan.pitch > np.diff(wanted).min():
            yield from super().fanned_out(name, wanted, moved, option)
            return
        yield (
            "The ring and the difference's port need room between the halves, so each output lies "
            f"{moved * 1e3:.1f} mm further out than its element. Join them with the cables that "
            "the workbook lists."
        )
