"""Equal patches, and the straight lines that bring each to the feed's impedance."""

import cmath
import math
from typing import NamedTuple

from feednet.board.antennas.site import Site
from feednet.board.circuit import State
from feednet.board.traces import Trace, length_of
from feednet.network.antenna.circuit import Radiator, terminal_states


class Load(NamedTuple):
    """What an output of a row's tree feeds: a patch, or the first of a column."""

    radiator: Radiator
    lead: Trace
    state: State
    """At the terminal, for the excitations that are aimed at."""
    null: State
    """For none, whatever is induced."""


def patch_loads(site: Site) -> list[Load]:
    pairs = patches_with_leads(site)
    states = terminal_states(site.patches, [radiator for radiator, _ in pairs], site.aims)
    return [
        Load(radiator, lead, state, site.patches.null(radiator.patch))
        for (radiator, lead), state in zip(pairs, states, strict=True)
    ]


_WORTH_MATCHING = 0.1
"""Of a reflection. The input's match takes out less than this with no further line."""


def patches_with_leads(site: Site) -> list[tuple[Radiator, Trace]]:
    """Each lead runs up to its patch's terminal."""
    models, medium, ohm = site.models, site.models.medium, site.style.impedance
    port = medium.width(ohm)

    def transformer(load_ohm: float) -> float:
        return models.printable(medium.width(math.sqrt(ohm * load_ohm)))

    if theirs := site.patches.own:
        radiators = site.radiators(own := theirs.feed_width)
        (reflection,) = theirs.reflection(medium.frequency)
        turned = medium.impedance(own) ** 2 * (1 - reflection) / (1 + reflection) / ohm
        widths = {"match": transformer(abs(turned))}
        # A quarter wave of its own line and a transformer leave the load's angle alone.
        if abs(reflection) < abs(math.tan(cmath.phase(turned) / 2)) + _WORTH_MATCHING:
            widths, own = {}, port
    elif site.inset:
        radiators = site.radiators(own := min(port, site.widest_feed))
        widths = {"match": transformer(medium.impedance(own))} if own < port else {}
    else:
        width, widths = port, {}
        for _ in range(3):
            radiators = site.radiators(own := width)
            load = site.patches.impedance(radiators[0].patch, site.mutual_ohm(radiators))
            width = transformer(load.real)
    widths["feed"] = own

    def lead(radiator: Radiator) -> Trace:
        lines = tuple(
            medium.drawn(
                f"{radiator.terminal}.{name}",
                "run" if name == "feed" else "transformer",
                width,
                medium.wavelength(width) / 4,
            )
            for name, width in widths.items()
        )
        x, y = radiator.mouth
        return Trace(((x, y - sum(map(length_of, lines))), (x, y)), lines)

    return [(each, lead(each)) for each in radiators]
