"""One patch on its line."""

import math

from feednet.board.antennas.site import ROOT, Arrangement, Drawn, Site
from feednet.board.antennas.wiring import Wiring
from feednet.board.cell import DOWN, Cell, CellPort
from feednet.board.traces import Trace, length_of, width_of


def draw(site: Site) -> Drawn:
    models, medium, ohm = site.models, site.models.medium, site.style.impedance
    port = medium.width(ohm)

    def transformer(load_ohm: float) -> float:
        return models.printable(medium.width(math.sqrt(ohm * load_ohm)))

    if site.inset:
        (radiator,) = site.radiators(min(port, site.widest_feed))
        width = transformer(medium.impedance(radiator.patch.feed_width))
    else:
        width = port
        for _ in range(3):
            (radiator,) = site.radiators(width)
            width = transformer(site.patches.impedance(radiator.patch).real)
    own, (x, y) = radiator.patch.feed_width, radiator.mouth
    lines = [medium.drawn("patch1.feed", "run", own, medium.wavelength(own) / 4)]
    if site.inset and own < port:
        lines.insert(
            0, medium.drawn("patch1.match", "transformer", width, medium.wavelength(width) / 4)
        )
    length = sum(map(length_of, lines))
    wiring, step = Wiring(models), models.step("in.root", port, width_of(lines[0]))
    wiring.run(Trace(((x, y - length), (x, y)), tuple(lines)), ROOT, radiator.terminal, step)
    cell = Cell(tuple(wiring.pieces), {"in": CellPort((x, y - length), DOWN, port)})
    return Drawn(cell, tuple(wiring.connections), (radiator,))


SINGLE = Arrangement(draw, lambda models: (0.0, 0.0))
