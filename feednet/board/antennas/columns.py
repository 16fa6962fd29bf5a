"""Series-fed columns side by side, on the corporate feed of a row."""

from dataclasses import replace

import numpy as np

from feednet.board.antennas import column, row
from feednet.board.antennas.leads import Load
from feednet.board.antennas.site import Arrangement, Drawn, Site
from feednet.board.antennas.wiring import Wiring
from feednet.board.cell import Cell
from feednet.board.traces import SIGNAL

_SHORTED = (0j, 1 + 0j)
"""A column's patches all have the voltage of its terminal, so without that they have no field."""


def draw(site: Site) -> Drawn:
    models, (across, along) = site.models, site.shape
    row.check_pitch(site)
    columns = column.checked_columns(site)
    loads = [
        Load(
            each.radiators[0], column.stem(models, each, site.style.impedance), each.state, _SHORTED
        )
        for each in columns
    ]
    # Its widest patch sets a column's voltage.
    strongest = abs(site.nominal).reshape(along, across).argmax(axis=0) * across + np.arange(across)
    delays = np.broadcast_to(site.delays_deg, site.nominal.shape)[strongest]
    tree = row.draw_tree(replace(site, weights=site.nominal[strongest], delays_deg=delays), loads)
    wiring, nets = Wiring(models, list(tree.cell.pieces), list(tree.connections)), tree.nets
    for each, net in zip(columns, nets or [SIGNAL] * across, strict=True):
        column.wire_links(wiring, each, net)
    return tree._replace(
        cell=Cell(tuple(wiring.pieces), tree.cell.ports),
        connections=tuple(wiring.connections),
        radiators=tuple(each.radiators[n] for n in range(along) for each in columns),
        notes=(*column.remarks(site), *tree.notes),
        warnings=(*column.cautions(site, columns), *tree.warnings),
        nets=nets * along,
    )


COLUMNS = Arrangement(draw, column.pitch)
