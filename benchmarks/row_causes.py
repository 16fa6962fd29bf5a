"""Why patches on a feed for matched loads miss their level: each cause alone, in the circuit.

python benchmarks/row_causes.py

The example row gets the feed of a board with connectors, and then the feed that feednet draws.
"""

import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import feednet
from benchmarks.antennas import CASES
from feednet.board.antennas import ARRANGEMENTS
from feednet.board.antennas.leads import patch_loads
from feednet.board.antennas.row_wilkinsons import draw_wilkinsons
from feednet.board.antennas.site import Drawn, Site
from feednet.designer.antennas.antenna import Lessons
from feednet.designer.antennas.behaviour import field_cut
from feednet.designer.antennas.pipeline import redraw
from feednet.network.antenna.circuit import solve_circuit

CAUSES = {
    # The frequency over the design's, whether the patches couple, and whether the lines radiate.
    "none": (1, False, False),
    "coupling": (1, True, False),
    "narrow match, 1 % higher": (1.01, False, False),
    "the feed's radiation": (1, False, True),
    "coupling and radiation": (1, True, True),
    "all three, 1 % higher": (1.01, True, True),
}


def for_matched_loads(site: Site) -> Drawn:
    """The tree of a board with connectors, with either divider."""
    loads = patch_loads(site)
    states = [(complex(aim), aim / site.style.impedance) for aim in site.aims]
    return draw_wilkinsons(
        site, [load._replace(state=state) for load, state in zip(loads, states, strict=True)]
    )


def level(antenna: feednet.Antenna, scale: float, coupled: bool, radiating: bool) -> float | None:
    hertz = scale * antenna.frequency
    flow = solve_circuit(antenna.circuit, antenna.model, hertz, coupled=coupled)
    cut = field_cut(antenna.field(flow, 0, 0, with_feed=radiating), hertz)
    return antenna.target.metrics(0, cut).sidelobe_db


def main() -> None:
    columns = {}
    for name in ("wilkinson", "tee"):
        aimed = feednet.design(CASES[name].project)
        assert isinstance(aimed, feednet.Antenna)
        fresh = replace(aimed, board=replace(aimed.board, choices=()))
        with patch.dict(ARRANGEMENTS, row=ARRANGEMENTS["row"]._replace(draw=for_matched_loads)):
            columns[f"plain {name}"] = redraw(fresh, Lessons(), aimed.taper.weights)
        columns[f"unaimed {name}"] = redraw(fresh, Lessons(), aimed.taper.weights)
        columns[name] = aimed
    print(" " * 26, *(f"{name:>18}" for name in columns))
    for cause, switches in CAUSES.items():
        levels = np.array([level(each, *switches) for each in columns.values()])
        print(f"{cause:26}", *(f"{each:15.1f} dB" for each in levels))


if __name__ == "__main__":
    main()
