"""Why patches on a feed for matched loads miss their level: each cause alone, in the circuit.

python benchmarks/row_causes.py [--solve BOARD ...] [--cell METRES] [--keep DIR]

The example row gets a plain feed, as on a board with connectors; the antenna's own feed with the
taper as it is; and that feed aimed against its radiation. `--solve` takes boards to openEMS, and
parts each cut into the field of the patches and the stray field.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import feednet
from benchmarks.antenna_correction import solved_on
from benchmarks.antennas import CASES
from feednet.board.antennas import ARRANGEMENTS
from feednet.board.antennas.leads import patch_loads
from feednet.board.antennas.row_wilkinsons import draw_wilkinsons
from feednet.board.antennas.site import Drawn, Site
from feednet.designer.antennas.antenna import Lessons
from feednet.designer.antennas.behaviour import ANGLES_DEG, cut_field, field_cut
from feednet.designer.antennas.pipeline import redraw
from feednet.fullwave.antennas import SolvedAntenna
from feednet.network.antenna.circuit import solve_circuit
from feednet.network.antenna.radiation import feed_field
from instruments.measurement.traces import decibels, interpolate

DIVIDERS = ("wilkinson", "tee")
SCATTER, DRAWS = 0.005, 21
"""Of the patches' lengths, rms, and the seeded draws whose median is given."""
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


def level(antenna: feednet.Antenna, scale: float, coupled: bool, radiating: bool) -> float:
    hertz = scale * antenna.frequency
    flow = solve_circuit(antenna.circuit, antenna.model, hertz, coupled=coupled)
    cut = field_cut(antenna.field(flow, 0, 0, with_feed=radiating), hertz)
    return antenna.target.metrics(0, cut).sidelobe_db or -np.inf


def with_unlike_patches(antenna: feednet.Antenna, seed: int) -> feednet.Antenna:
    radiators = antenna.circuit.radiators
    scales = np.random.default_rng(seed).normal(1, SCATTER, len(radiators))
    unlike = tuple(
        replace(each, patch=replace(each.patch, length=scale * each.patch.length))
        for each, scale in zip(radiators, scales.tolist(), strict=True)
    )
    return replace(antenna, circuit=replace(antenna.circuit, radiators=unlike))


def take_apart(solved: SolvedAntenna) -> None:
    antenna = solved.antenna
    beside = abs(ANGLES_DEG) >= (antenna.taper.metrics.null_to_null_deg or 0) / 2
    for hertz, cut in zip(antenna.pattern_hz, solved.behaviour.cuts[0], strict=True):
        currents = np.array(
            [np.interp(hertz, antenna.sweep, each) for each in solved.excitations.T]
        )
        flow = antenna.flow(np.array([hertz]))
        real = cut_field(cut)[np.isin(cut.angles_deg, ANGLES_DEG)]
        patches = antenna.element_fields(0, hertz) @ currents
        lines = feed_field(antenna.circuit, antenna.medium, flow, 0, ANGLES_DEG, 0.0)
        # The board's edges scale the whole cut.
        real = real * np.vdot(patches + lines, patches + lines) / np.vdot(patches + lines, real)
        stray, foreseen, left = (
            decibels(abs(each[beside]).max() / abs(real).max())
            for each in (real - patches, lines, real - patches - lines)
        )
        ratios = currents / solve_circuit(antenna.circuit, antenna.model, hertz).excitations[0]
        errors = np.log(ratios / ratios.mean())
        whole, alone = (
            antenna.target.metrics(0, field_cut(each, hertz)).sidelobe_db
            for each in (real, patches)
        )
        (reflection,) = interpolate(antenna.sweep, solved.behaviour.reflection, hertz)
        print(
            f"  {hertz / 1e9:.3f} GHz: S11 {decibels(reflection):.1f} dB, level {whole:.1f} dB, of "
            f"the patches alone {alone:.1f} dB; stray field {stray:.1f} dB, the lines' in the "
            f"circuit {foreseen:.1f} dB, their difference {left:.1f} dB; currents within "
            f"{8.686 * abs(errors.real).max():.1f} dB and {np.degrees(abs(errors.imag).max()):.1f}°"
        )


def main(options: argparse.Namespace, folder: Path) -> None:
    columns = {}
    for name in DIVIDERS:
        aimed = feednet.design(CASES[name].project)
        assert isinstance(aimed, feednet.Antenna)
        fresh = replace(aimed, board=replace(aimed.board, choices=()))
        with patch.dict(ARRANGEMENTS, row=ARRANGEMENTS["row"]._replace(draw=for_matched_loads)):
            columns[f"plain-{name}"] = redraw(fresh, Lessons(), aimed.taper.weights)
        columns[f"unaimed-{name}"] = redraw(fresh, Lessons(), aimed.taper.weights)
        columns[name] = aimed
    print(" " * 26, *(f"{name:>18}" for name in columns))
    for cause, switches in CAUSES.items():
        levels = np.array([level(each, *switches) for each in columns.values()])
        print(f"{cause:26}", *(f"{each:15.1f} dB" for each in levels))
    medians = [
        np.median([level(with_unlike_patches(each, seed), 1, True, False) for seed in range(DRAWS)])
        for each in columns.values()
    ]
    print(f"{'unlike patches, coupled':26}", *(f"{each:15.1f} dB" for each in medians))
    for name in options.solve:
        print(name, flush=True)
        take_apart(solved_on(columns[name], columns[name].medium, folder, options))


if __name__ == "__main__":
    boards = [kind + name for kind in ("plain-", "unaimed-", "") for name in DIVIDERS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solve", nargs="+", default=[], choices=boards)
    parser.add_argument("--keep", type=Path, help="Keep the solves here, and use those it holds.")
    parser.add_argument("--cell", type=float, help="In metres; by default that of verify.")
    parser.add_argument("--threads", type=int)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(given, given.keep or Path(scratch))
