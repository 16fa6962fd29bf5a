"""`feednet solve` against two antennas that others built and measured, from their own drawings.

python benchmarks/built_antennas.py [FOLDER] [--only patch,array] [--keep DIR] [--picture FILE]

FOLDER is ../shared/boards unless given. It holds each board in BOARD/geometry/ and BOARD/measured/,
under the names that the files have on github.com:
  patch_inset_2g48     pablodietz/microstrip-antenna (MIT)
  array5_corporate_5g  JoseMiguel-NicolasGarcia/Patch_Antenna_Array (MIT). DERIVED_whole_board.dxf
                       joins its feed's drawing with the patches of its Parameters.json.

The permittivity is fitted to one frequency: the patch's dip, and the peak of the array's gain.
Nothing else is fitted. The exit status is 1 if a figure misses its aim.
"""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import skrf
from built_boards import Board, Curves, Row, Trace, fitted, main, mm, term
from scipy.signal import find_peaks

import feednet
from feednet.designer.antennas.behaviour import matched_hz
from feednet.handoff.plots.canvas import PENS, Sheet

FR4_LOSS = 0.02
"""The catalogue's. Neither board's laminate is known."""
ARRAY_HZ = 4.74e9


def solved(board: Board, content: dict) -> Path:
    """The folder of the results."""
    key = hashlib.sha256(json.dumps(content).encode()).hexdigest()[:8]
    out = board.kept / f"{board.folder.name}-{key}"
    if not (out / "gain.csv").exists():
        files = {
            key: str(board.folder / "geometry" / name)
            for key, name in content["copper"].items()
            if key in ("file", "outline")
        }
        feednet.solve(
            content | {"antenna": True, "copper": content["copper"] | files}, out, threads=1
        )
    return out


def table(path: Path) -> Trace:
    """Its first column, and its gain as a field."""
    rows = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    first, gain, *_ = np.loadtxt(rows[1:], delimiter=",", unpack=True)
    return Trace(first, 10 ** (gain / 20))


def beam(cut: Trace) -> tuple[float, float, list[tuple[float, float]]]:
    """Its direction, its width, and the angle and level of the first lobe to each side."""
    angles, front = cut.hertz, abs(cut.hertz) <= 90
    top = int(np.where(front, cut.db, -np.inf).argmax())
    levels, ends, lobes = cut.db - cut.db[top], [], []
    for way in (-1, 1):
        side, along = levels[top::way], angles[top::way]
        last = int(np.argmax(side < -3))
        ends.append(np.interp(-3, side[[last, last - 1]], along[[last, last - 1]]))
        peaks = last + find_peaks(side[last:], prominence=1)[0]
        lobes += [(along[each], side[each]) for each in peaks[:1]]
    return float(np.mean(ends)), ends[1] - ends[0], lobes


def patch(board: Board) -> tuple[str, list[Row], Curves]:
    name = "MicrostripAntennaInsetFeed"

    def folder(permittivity: float) -> Path:
        copper = {
            "file": f"{name}-F_Cu.gtl",
            "outline": f"{name}-Edge_Cuts.gbr",
            "ports": mm((105.042, -179.999)),
            # The connector's body joins its two lands to the ground.
            "vias": [
                {"at": at, "drill": "1 mm"} for at in mm((100.639, -179.2), (109.445, -179.2))
            ],
        }
        laminate = {"permittivity": permittivity, "loss_tangent": FR4_LOSS, "height": "1.6 mm"}
        band = {"frequency": "2.48 GHz", "band": ["2.36 GHz", "2.6 GHz"]}
        return solved(board, band | {"substrate": laminate, "copper": copper})

    def match(permittivity: float) -> Trace:
        return term(skrf.Network(folder(permittivity) / "fullwave.s1p"), 1)

    theirs = term(board.measured("AutoSave1.s1p"), 1)
    permittivity = fitted(lambda value: match(value).dip(), 4.25, theirs.dip())
    pair, out = (theirs, match(permittivity)), folder(permittivity)
    widths = [np.ptp(matched_hz(*each) or 0) / 1e6 for each in pair]
    rows = [
        Row("dip (fitted)", *(each.dip() / 1e9 for each in pair), "GHz"),
        Row("its depth", *(each.db.min() for each in pair), "dB"),
        Row("width under −10 dB", *widths, "MHz", round(0.25 * widths[0], 1)),
        # As the author states them.
        Row("beamwidth, H plane", 82, beam(table(out / "pattern.csv"))[1], "°"),
        Row("beamwidth, E plane", 105, beam(table(out / "pattern-across.csv"))[1], "°"),
    ]
    curve = (Trace(each.hertz / 1e9, each.s) for each in pair)
    return f"Patch, εr {permittivity}", rows, [("S11 (dB)", *curve)]


def measured_array(board: Board) -> tuple[Trace, Trace]:
    """Its gain over frequency, by comparison with a horn, and its cut."""
    own, horn = (term(board.measured(f"NIVEL_{name}.S2P")) for name in ("ANTENA", "BOCINA"))
    lines = (board.folder / "measured" / "FD_A4_4_.5").read_text().splitlines()
    span = next(line for line in lines if line.startswith("SEG ")).split()
    horn_dbi = np.loadtxt(lines[lines.index("BEGIN") + 1 : lines.index("END")], delimiter=",")[:, 0]
    known = np.linspace(float(span[1]), float(span[2]), int(span[3]))
    gain = abs(own.s / horn.s) * 10 ** (np.interp(own.hertz, known, horn_dbi) / 20)
    rows = np.loadtxt(board.folder / "measured" / "DIAGRAMA.dat", skiprows=2)
    cut = rows[:, 2 + 2 * abs(own.hertz - ARRAY_HZ).argmin()]
    return Trace(own.hertz / 1e9, gain), Trace(rows[:, 0], cut)


def summit(gain: Trace) -> float:
    """The middle of the span within 1 dB of the top. The range's ripple moves the top itself."""
    fine = np.linspace(*gain.hertz[[0, -1]], 2001)
    levels = np.interp(fine, gain.hertz, gain.db)
    return float(fine[levels >= levels.max() - 1][[0, -1]].mean())


def array(board: Board) -> tuple[str, list[Row], Curves]:
    def folder(permittivity: float) -> Path:
        copper = {"file": "DERIVED_whole_board.dxf", "layer": "TOP", "outline_layer": "OUTLINE"}
        laminate = {"permittivity": permittivity, "loss_tangent": FR4_LOSS, "height": "1.58 mm"}
        band = {"frequency": "4.74 GHz", "band": ["4.54 GHz", "4.94 GHz"], "substrate": laminate}
        return solved(board, band | {"copper": copper | {"ports": mm((0.871, -84.5755))}})

    gain, cut = measured_array(board)
    permittivity = fitted(
        lambda value: summit(table(folder(value) / "gain.csv")), 4.4, summit(gain)
    )
    out = folder(permittivity)
    gains, ours = (gain, table(out / "gain.csv")), table(out / "pattern.csv")
    # The range's sense of rotation isn't given, so the side to which the beam leans decides it.
    if beam(cut)[0] * beam(ours)[0] < 0:
        cut = Trace(-cut.hertz[::-1], cut.s[::-1])
    directions, widths, lobes = zip(beam(cut), beam(ours), strict=True)
    rows = [
        Row("peak of the gain (fitted)", *map(summit, gains), "GHz"),
        Row(
            "gain at 4.74 GHz", *(np.interp(4.74, each.hertz, each.db) for each in gains), "dB", 1.5
        ),
        Row("beam's direction", *directions, "°"),
        Row("beamwidth", *widths, "°", 1),
    ]
    for side, both in zip("−+", zip(*lobes, strict=True), strict=True):
        angles, levels = zip(*both, strict=True)
        rows += [
            Row(f"first sidelobe towards {side}x", *levels, "dB", 2),
            Row("  at", *angles, "°"),
        ]
    cuts = (Trace(each.hertz, each.s / each.s.max()).within(-90, 90) for each in (cut, ours))
    return f"Array, εr {permittivity}", rows, [("gain (dBi)", *gains), ("H plane (dB)", *cuts)]


def draw(curves: dict[str, Curves], path: Path) -> None:
    charts = [(name, *curve) for name, row in curves.items() for curve in row]
    sheet = Sheet([(2.3, [1 + ("plane" in chart[1]) for chart in charts])], simulated=False)
    for panel, (name, title, measured, ours) in zip(sheet.panels, charts, strict=True):
        measured = measured.within(*ours.hertz[[0, -1]])
        panel.plot(measured.hertz, measured.db, label="Measured", **PENS["measured"])
        panel.plot(ours.hertz, ours.db, label="Simulated in openEMS", **PENS["predicted"])
        panel.set_title(f"{name.capitalize()}: {title}")
        panel.set(xlabel="Frequency (GHz)", xlim=ours.hertz[[0, -1]])
        if "plane" in title:
            panel.set(xlabel="Angle (°)", xticks=range(-90, 91, 30), ylim=(-35, 1))
    sheet.save(path, dpi=110)


if __name__ == "__main__":
    boards = {"patch": (patch, "patch_inset_2g48"), "array": (array, "array5_corporate_5g")}
    sys.exit(main(boards, draw, __doc__))
