"""One patch on its line."""

from feednet.board.antennas.leads import patches_with_leads
from feednet.board.antennas.site import ROOT, Arrangement, Drawn, Site
from feednet.board.antennas.wiring import Wiring
from feednet.board.cell import DOWN, Cell, CellPort
from feednet.board.traces import width_of


def draw(site: Site) -> Drawn:
    models, port = site.models, site.models.medium.width(site.style.impedance)
    ((radiator, lead),) = patches_with_leads(site)
    wiring, step = Wiring(models), models.step("in.root", port, width_of(lead.lines[0]))
    wiring.run(lead, ROOT, radiator.terminal, step)
    cell = Cell(tuple(wiring.pieces), {"in": CellPort(lead.points[0], DOWN, port)})
    return Drawn(cell, tuple(wiring.connections), (radiator,))


SINGLE = Arrangement(draw, lambda models: (0.0, 0.0))
