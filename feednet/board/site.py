"""One divider in its place: its cell and its routes, as copper and as a circuit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from feednet.board.blocks import Block
from feednet.board.cell import Cell, Mark, Placement
from feednet.board.cells.divider import DividerDrawing, Settings
from feednet.board.circuit import before, before_stages, delay
from feednet.board.routing import Routes
from feednet.board.traces import joined, width_of
from feednet.network.model import Stage
from feednet.network.residuals import Residuals, around_junction, before_run, residuals_of


class Draft(NamedTuple):
    block: Block
    """Its cell holds this divider and its routes, without the branches."""
    excess: complex
    """The second branch's wave over the first's, against what is aimed at."""
    reflection: complex
    imbalance: float
    """How much more delay the second branch needs, by its length alone, in radians."""


@dataclass
class Site:
    drawing: DividerDrawing
    routes: Routes

    @cached_property
    def residuals(self) -> Residuals:
        """What a field solver showed of an earlier drawing. The plan brings them."""
        return residuals_of(self.drawing.divider)

    def draft(self, settings: Settings, pin: bool = False) -> Draft:
        """Draw the divider. With `pin`, steps that fall within a corner are pinned from now on."""
        drawing, routes = self.drawing, self.routes
        models, divider, cell = drawing.models, drawing.divider, drawing.cell(settings)
        free = [[*cell.sides[side].loose, *drawing.head(side, settings)] for side in (0, 1)]
        level = min(
            routes.level(side, settings.x + cell.ports[name].position[0], free[side])
            for side, name in enumerate("ab")
        )
        cell = cell.placed(Placement((settings.x, level)))
        stem, *beside = around_junction(divider, self.residuals)
        stem = cell.lead + stem

        traces, arms, nodes, ends, lags = [], [], [], [], []
        for side, (own, branch) in enumerate(zip(cell.sides, routes.branches, strict=True)):
            trace = routes.trace(side, cell.ports["ab"[side]], level, free[side], pin)
            chains = joined(models, own.drawn + trace.chains(models))
            chains[0] = (*beside[side], cell.junction.arms[side], *chains[0])
            arms.append([sum((chains.pop(0) for _ in stage), ()) for stage in drawing.arms[side]])
            run = trace.lines[-1]
            lead = before_run(sum(chains, own.exit), self.residuals)
            lead += models.step(run.name, width_of(run), branch.width)
            nodes.append(replace(branch.node, lead=lead + branch.node.lead))
            ends.append(before(models, lead, branch.state))
            lags.append(branch.lag + delay(models, sum(arms[-1], lead)))
            traces += [cell.pieces[side], trace]

        stages = tuple(Stage((a, b), each) for a, b, each in zip(*arms, cell.bridges, strict=True))
        state, excess = before_stages(models, stages, (ends[0], ends[1]))
        state, port, run = before(models, stem, state), cell.ports["in"], drawing.run
        volts, amps = before(models, models.step(divider.name, width_of(run), port.width), state)
        block = Block(
            node=replace(divider, lead=stem, stages=stages, branches=(nodes[0], nodes[1])),
            cell=Cell((Mark(divider.name, (settings.x, level)), *traces, *cell.pieces[2:]), {}),
            x=port.position[0],
            y=port.position[1],
            width=port.width,
            floor=port.position[1],
            ceiling=level - cell.depth - models.spacing,
            quiet=level - routes.headroom(),
            slot=(routes.branches[0].slot[0], routes.branches[1].slot[1]),
            state=state,
            lag=sum(lags) / 2 + delay(models, stem),
        )
        reflection = (volts - run.impedance * amps) / (volts + run.impedance * amps)
        return Draft(block, excess, reflection, lags[0] - lags[1])
