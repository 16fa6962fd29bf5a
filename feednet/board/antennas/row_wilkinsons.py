"""A row's feed of Wilkinsons: that of a board with connectors, tuned to what the patches need."""

from dataclasses import dataclass, replace

import numpy as np

from feednet.board.antennas.leads import Load
from feednet.board.antennas.site import ROOT, Drawn, Site
from feednet.board.blocks import Block, with_attenuator, with_chain, with_line
from feednet.board.cell import DOWN, Cell, CellPort, NoRoomError
from feednet.board.cells.divider import split_lead
from feednet.board.circuit import before
from feednet.board.floorplan import FloorPlan, Tree
from feednet.board.terminals import Tap, Terminals
from feednet.board.traces import SIGNAL, Trace, joined, length_of, width_of
from feednet.network.model import Chain, Feed, Node, Output, Resistor, walk
from feednet.network.netlist import Connection, connections, input_port, output_port
from feednet.network.planning import pad_losses_db, plan_feed, planned_delays, shortest_lags
from feednet.network.resistors import fitted
from instruments.errors import InputError
from synthesis.types import Complexes, Reals


@dataclass(frozen=True)
class _Patches(Terminals):
    """In place of connectors, the tree ends in the patches' leads, and begins at its first stem."""

    leads: tuple[Trace, ...]

    def outputs(self, taps: list[Tap], xs: Reals, ports: Reals) -> list[Block]:
        models, gaps, blocks = self.models, np.diff(xs), []
        bounds = [xs[0] - gaps[0] / 2, *(xs[1:] + xs[:-1]) / 2, xs[-1] + gaps[-1] / 2]
        for index, (tap, lead) in enumerate(zip(taps, self.leads, strict=True)):
            block = replace(tap.beyond, slot=(float(bounds[index]), float(bounds[index + 1])))
            pieces, drop = (replace(lead, net=tap.net),), sum(map(length_of, lead.lines))
            block = with_chain(models, block, pieces, self.chain(lead), drop, self.width)
            head, rest = split_lead(tap.planned)
            if tap.net != SIGNAL:
                clear = self._line(f"{tap.node}.clear", models.spacing)
                resistors = [part for part in rest if isinstance(part, Resistor)]
                block = with_line(models, block, clear, tap.net)
                block = with_attenuator(models, block, resistors, tap.net)
            elif transformer := self._to_port_level(f"{tap.node}.step-up", head[-1]):
                block = with_line(models, block, transformer)
            blocks.append(block)
        return blocks

    def with_input(self, block: Block, root: Node, port: str) -> Block:
        return block

    def chain(self, lead: Trace) -> Chain:
        first = lead.lines[0]
        step = self.models.step(f"{first.name}.in", self.width, width_of(first))
        return sum(joined(self.models, lead.chains(self.models)), step)


def draw_wilkinsons(site: Site, loads: list[Load]) -> Drawn:
    models, ohm = site.models, site.style.impedance
    radiators, leads, states, _ = zip(*loads, strict=True)
    # A correction keeps the tree, the forms and the attenuators that the taper itself gets.
    lags = shortest_lags(site.nominal, site.delays_deg)
    first = plan_feed(site.nominal, models.medium, site.style, lags_deg=lags)
    ends = _Patches(models, first, leads)
    fed = [before(models, ends.chain(lead), at) for lead, at in zip(leads, states, strict=True)]
    waves = _turned_to(np.array(fed) @ [1, ohm], site.nominal)
    plan = plan_feed(waves, models.medium, site.style, lags_deg=lags, like=first)
    plan = fitted(plan, models.package)

    delays, taps = dict(planned_delays(plan.root)), []
    for node in (each for each in walk(plan.root) if isinstance(each, Output)):
        x, y = radiators[node.element - 1].mouth
        patch = Block(
            node=Output(node.element, ()),
            cell=Cell((), {}),
            x=x,
            y=y,
            width=ends.width,
            floor=y,
            ceiling=y - site.clearance,
            quiet=y,
            slot=(x, x),
            state=states[node.element - 1],
            lag=-delays[node.element],
        )
        taps.append(Tap(output_port(node.element).name, node, x, patch))
    tree = Tree(replace(ends, plan=plan), "in", plan.root, taps, dict(site.earlier))
    try:
        layout = tree.lay_out(FloorPlan(0.0))
    except NoRoomError as error:
        raise InputError(
            f"The patches lie too close together for {error}. Try a wider array.spacing, a "
            'thinner laminate, or feed.divider = "tee".'
        ) from error

    block, feed = layout.block, replace(plan, root=layout.block.node)
    names = {tap.node: each.terminal for tap, each in zip(taps, radiators, strict=True)}
    names[input_port().name] = ROOT
    wired = tuple(
        Connection(part, tuple(names.get(net, net) for net in nets))
        for part, nets in connections(feed, models=True)
    )
    cell = Cell(block.cell.pieces, {"in": CellPort((block.x, block.y), DOWN, block.width)})
    nets = tuple(tap.net for tap in taps)
    return Drawn(cell, wired, radiators, tuple(layout.choices.items()), _notes(plan), nets=nets)


def _turned_to(waves: Complexes, weights: Complexes) -> Complexes:
    common = np.vdot(weights, waves)
    return np.asarray(waves * abs(common) / common / abs(waves).max())


def _notes(plan: Feed) -> tuple[str, ...]:
    return tuple(
        f"Patch {element} has an attenuator of {loss:.0f} dB, since its split can't be etched."
        for element, loss in pad_losses_db(plan).items()
    )
