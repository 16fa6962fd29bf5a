"""The right half of a symmetric model, behind a magnetic wall."""

from dataclasses import replace

from feednet.fullwave.openems.edges import Sheet
from feednet.fullwave.openems.model import Lead, Model, Node, Resistor
from synthesis.types import Reals


def right_half(model: Model) -> Model:
    """Its first line of x is the last of the left half, since the wall lies in mid-cell."""
    cut, sheet = model.mesh.x.size // 2 - 1, model.sheet
    along_x, along_y = sheet.capacitance
    return Model(
        replace(model.mesh, x=model.mesh.x[cut:], halved=True),
        Sheet(sheet.metal[cut:], (along_x[cut:], along_y[cut:]), sheet.area[cut:]),
        tuple(
            _lead(lead, cut) for lead in model.leads if (lead.probe, lead.strip[1])[lead.axis] > cut
        ),
        tuple(_resistor(each, model.mesh.x, cut) for each in model.resistors if each.high[0] > cut),
        tuple((_node(low, cut), _node(high, cut)) for low, high in model.vias if high[0] > cut),
        tuple(_lead(gauge, cut) for gauge in model.gauges),
        model.corners and ((0, model.corners[0][1]), _node(model.corners[1], cut)),
        model.wide and replace(model.wide, cells=model.wide.cells[cut:]),
    )


def _node(node: Node, cut: int) -> Node:
    return max(node[0] - cut, 1), node[1]


def _lead(lead: Lead, cut: int) -> Lead:
    if lead.axis == 0:
        return replace(lead, probe=max(lead.probe - cut, 1), source=lead.source - cut)
    first, last = lead.strip
    return replace(lead, strip=(max(first - cut, 1), max(last - cut, 1)), halved=first <= cut)


def _resistor(resistor: Resistor, x: Reals, cut: int) -> Resistor:
    moved = replace(resistor, low=_node(resistor.low, cut), high=_node(resistor.high, cut))
    if resistor.low[0] > cut:
        return moved
    if resistor.axis:
        return replace(
            moved,
            ohm=2 * resistor.ohm,
            capacitance=resistor.capacitance / 2,
            ground_capacitance=resistor.ground_capacitance / 2,
        )
    # It reaches through the wall to the first line, where all is held at zero.
    start, stop = resistor.low[0], resistor.high[0]
    share = (x[stop] - x[cut]) / (x[stop] - x[start])
    low = (0, resistor.low[1])
    return replace(
        moved, low=low, ohm=share * resistor.ohm, capacitance=resistor.capacitance / share
    )
