"""`feednet solve` against three boards that others built and measured, from their own Gerbers.

python benchmarks/built_boards.py [FOLDER] [--only hybrid,wilkinson,ring] [--keep DIR]
    [--picture FILE]

FOLDER is ../shared/boards unless given. It holds each board in BOARD/geometry/ and BOARD/measured/,
under the names that the files have on github.com:
  branchline_2g45      MaximusNwider/MicroWaves_QuadratureHybrid (MIT)
  wilkinson_1g_5880lz  SimonAulet/Analisis-Wilkinson (no licence, so it stays out of the picture)
  ring_jlc_fr4         Microwave-Antenna-Engineering-Group-HWU/
                       Substrate-Permittivity-Extraction-Using-Ring-Resonator (MIT)

On FR-4 the permittivity is fitted to one frequency: the hybrid's best isolation, and the ring's
first peak. Nothing is fitted for the Wilkinson. The exit status is 1 if a figure misses its aim.
"""

import argparse
import hashlib
import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import skrf

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import feednet
from feednet.handoff.plots.canvas import PENS, Sheet

SHARED = Path(__file__).resolve().parents[2] / "shared" / "boards"
FITTED_WITHIN = 0.002


class Trace(NamedTuple):
    hertz: np.ndarray
    s: np.ndarray

    @property
    def db(self) -> np.ndarray:
        return 20 * np.log10(abs(self.s))

    def at(self, hertz: float) -> complex:
        return self.s[abs(self.hertz - hertz).argmin()]

    def within(self, low: float, high: float) -> "Trace":
        inside = (self.hertz >= low) & (self.hertz <= high)
        return Trace(self.hertz[inside], self.s[inside])

    def dip(self) -> float:
        """Its frequency, by a parabola in power through the samples within 2 dB of the least."""
        near = self.db <= max(self.db.min() + 2, np.sort(self.db)[2])
        parabola = np.polynomial.Polynomial.fit(self.hertz[near], abs(self.s[near]) ** 2, 2)
        return float(parabola.deriv().roots()[0])

    def peak(self) -> float:
        return Trace(self.hertz, 1 / self.s).dip()

    def loaded_q(self) -> float:
        return self.peak() / np.ptp(self.hertz[self.db >= self.db.max() - 3])


class Row(NamedTuple):
    name: str
    measured: float
    solved: float
    unit: str
    aim: float | None = None
    """In per cent for a frequency."""

    @property
    def error(self) -> float:
        relative = self.unit == "GHz"
        return 100 * (self.solved / self.measured - 1) if relative else self.solved - self.measured

    @property
    def missed(self) -> bool:
        return self.aim is not None and not abs(self.error) <= self.aim

    def __str__(self) -> str:
        digits, unit = (4, "%") if self.unit == "GHz" else (2, self.unit)
        aim = f" {'MISSES' if self.missed else 'within'} {self.aim:g}" if self.aim else ""
        return (
            f"  {self.name:34}{self.measured:9.{digits}f}{self.solved:9.{digits}f} {self.unit:4}"
            f"{self.error:+8.2f} {unit:3}{aim}"
        ).rstrip()


Curves = list[tuple[str, Trace, Trace]]
"""A name, what was measured and what was solved."""


class Board(NamedTuple):
    folder: Path
    kept: Path

    def measured(self, name: str) -> skrf.Network:
        return skrf.Network(self.folder / "measured" / name)

    def solved(self, gerber: str, content: dict, drive: list[int] | None = None) -> skrf.Network:
        key = hashlib.sha256(json.dumps([content, drive]).encode()).hexdigest()[:8]
        out = self.kept / f"{self.folder.name}-{key}"
        if not any(out.glob("fullwave.s*p")):
            copper = content["copper"] | {"file": str(self.folder / "geometry" / gerber)}
            feednet.solve(content | {"copper": copper}, out, drive=drive, threads=1)
        return skrf.Network(next(out.glob("fullwave.s*p")))


def term(network: skrf.Network, to: int = 2, driven: int = 1) -> Trace:
    return Trace(network.f, network.s[:, to - 1, driven - 1])


def mm(*points: tuple[float, float]) -> list[list[str]]:
    return [[f"{x} mm", f"{y} mm"] for x, y in points]


def fitted(frequency: Callable[[float], float], start: float, measured: float) -> float:
    """The permittivity. The εeff of a wide line on FR-4 goes with it to the power of 0.92."""
    permittivity = start
    for _ in range(5):
        ratio = frequency(permittivity) / measured
        if abs(ratio - 1) < FITTED_WITHIN:
            return permittivity
        permittivity = round(permittivity * ratio ** (2 / 0.92), 2)
    sys.exit("The fit of the permittivity didn't settle.")


def db(value: complex) -> float:
    return float(20 * np.log10(abs(value)))


def hybrid(board: Board) -> tuple[str, list[Row], Curves]:
    def solved(permittivity: float) -> skrf.Network:
        content = {
            "frequency": "2.45 GHz",
            "band": ["2 GHz", "3 GHz"],
            "substrate": {"permittivity": permittivity, "loss_tangent": 0.02, "height": "1.575 mm"},
            "copper": {"ports": mm((0, 0), (32.883, 0), (32.883, -19.82), (0, -19.82))},
        }
        return board.solved("cond.gbr", content)

    # Below 2 GHz the measurements give out more power than they take.
    files = {port: board.measured(f"P1P{port}.s2p")["2-3ghz"] for port in (2, 3, 4)}
    theirs = {port: term(network) for port, network in files.items()}
    permittivity = fitted(lambda value: term(solved(value), 4).dip(), 4.4, theirs[4].dip())
    ours = {port: term(solved(permittivity), port) for port in theirs}
    a, b = ({port: trace.at(2.45e9) for port, trace in each.items()} for each in (theirs, ours))
    rows = [
        Row("best isolation (fitted)", theirs[4].dip() / 1e9, ours[4].dip() / 1e9, "GHz"),
        Row("S21", db(a[2]), db(b[2]), "dB", 0.4),
        Row("S31", db(a[3]), db(b[3]), "dB", 0.4),
        Row("phase from S31 to S21", *(np.angle(s[2] / s[3], deg=True) for s in (a, b)), "°", 3),
        Row("S41", db(a[4]), db(b[4]), "dB"),
        Row("S21 less S31", db(a[2] / a[3]), db(b[2] / b[3]), "dB"),
    ]
    leaving = [term(files[2], 1), *theirs.values()], [term(solved(permittivity), 1), *ours.values()]
    for ghz in (2, 2.45, 3):
        powers = (
            10 * np.log10(sum(abs(trace.at(ghz * 1e9)) ** 2 for trace in traces))
            for traces in leaving
        )
        rows.append(Row(f"all power out at {ghz} GHz", *powers, "dB"))
    curves = [(f"S{port}1", theirs[port], ours[port]) for port in theirs]
    return f"Hybrid at 2.45 GHz, εr {permittivity}", rows, curves


def wilkinson(board: Board) -> tuple[str, list[Row], Curves]:
    # The copper that the mill left was linked to the ground at places that no file gives.
    links = [(38.8, 36.5), (5, 35), (10, 62), (50, 65), (27, 5), (70, 8), (71, 42)]
    resistor = {"between": mm((22.8, 26.8), (25.2, 23.6)), "ohm": 90}
    content = {
        "frequency": "1 GHz",
        "band": ["0.7 GHz", "1.4 GHz"],
        "substrate": {"permittivity": 2.0, "loss_tangent": 0.0021, "height": "1.27 mm"},
        "copper": {
            "ports": mm((71.889, 61.537), (1.505, 19.708), (12.172, 5.31)),
            "resistors": [resistor],
            "vias": [{"at": at, "drill": "1 mm"} for at in mm(*links)],
        },
    }
    solved = board.solved("cond.gbr", content, drive=[1, 2])
    between, first, second = (board.measured(f"{number}.s2p") for number in (1, 2, 3))
    isolation, match = (term(between), term(solved, 3, 2)), (term(first, 1), term(solved, 1))
    rows = [
        Row("best isolation", *(each.dip() / 1e9 for each in isolation), "GHz", 3),
        Row("its depth", *(each.db.min() for each in isolation), "dB"),
        Row("best match", *(each.dip() / 1e9 for each in match), "GHz"),
        Row("S21", db(term(first).at(1e9)), db(term(solved, 2).at(1e9)), "dB"),
        Row("S31", db(term(second).at(1e9)), db(term(solved, 3).at(1e9)), "dB"),
        Row("S32", *(db(each.at(1e9)) for each in isolation), "dB"),
        Row("S11", *(db(each.at(1e9)) for each in match), "dB"),
    ]
    # The authors don't name their resistor. These are the catalogue's chips that span its gap.
    for package in ("1206", "2512-aln"):
        resistor["package"] = package
        dip = term(board.solved("cond.gbr", content, drive=[2]), 3, 2).dip()
        rows.append(Row(f"best isolation with a {package}", rows[0].measured, dip / 1e9, "GHz"))
    return "Wilkinson at 1 GHz, nothing fitted", rows, []


def ring(board: Board) -> tuple[str, list[Row], Curves]:
    def solved(permittivity: float, ghz: float) -> Trace:
        # The height and the loss are those of the authors' KiCad file.
        laminate = {"permittivity": permittivity, "loss_tangent": 0.02, "height": "1.51 mm"}
        content = {
            "frequency": f"{ghz} GHz",
            "band": [f"{share * ghz:.3f} GHz" for share in (0.94, 1.06)],
            "substrate": laminate | {"stated_at": "1.57 GHz"},
            "copper": {"ports": mm((-47.7, 0), (47.7, 0))},
        }
        return term(board.solved("Ring_Resonator_with_solder_mask-CuTop.gbr", content, drive=[1]))

    bare, near_ghz = term(board.measured("10M_6G_no_soldermask.s2p")), (1.57, 3.13, 4.66)
    theirs = [bare.within(0.94e9 * ghz, 1.06e9 * ghz) for ghz in near_ghz]
    # Each step is a solve, so the fit starts where earlier ones ended.
    permittivity = fitted(lambda value: solved(value, near_ghz[0]).peak(), 4.95, theirs[0].peak())
    rows, curves = [], []
    for number, (ghz, measured) in enumerate(zip(near_ghz, theirs, strict=True), 1):
        pair = measured, solved(permittivity, ghz)
        name, aim = (f"peak {number}", 0.7) if number > 1 else ("peak 1 (fitted)", None)
        rows += [
            Row(name, *(each.peak() / 1e9 for each in pair), "GHz", aim),
            Row("  its height", *(each.db.max() for each in pair), "dB"),
            Row("  its loaded Q", *(each.loaded_q() for each in pair), ""),
        ]
        curves.append((f"S21, peak {number}", *pair))
    return f"Ring without solder mask, εr {permittivity} at 1.57 GHz", rows, curves


def draw(curves: dict[str, Curves], path: Path) -> None:
    sheet = Sheet([(1.7, [1] * len(row)) for row in curves.values()], simulated=False)
    charts = [(name, *curve) for name, row in curves.items() for curve in row]
    for panel, (name, title, measured, solved) in zip(sheet.panels, charts, strict=True):
        panel.plot(measured.hertz / 1e9, measured.db, label="Measured", **PENS["measured"])
        panel.plot(solved.hertz / 1e9, solved.db, label="Simulated in openEMS", **PENS["predicted"])
        panel.set_title(f"{name.capitalize()}: {title} (dB)")
        panel.set(xlabel="Frequency (GHz)", xlim=solved.hertz[[0, -1]] / 1e9)
        panel.locator_params(nbins=5)
    sheet.save(path, dpi=110)


BOARDS = {
    "hybrid": (hybrid, "branchline_2g45"),
    "wilkinson": (wilkinson, "wilkinson_1g_5880lz"),
    "ring": (ring, "ring_jlc_fr4"),
}


def main(boards: dict, draw: Callable[[dict[str, Curves], Path], None], about: str) -> int:
    parser = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path, default=SHARED)
    parser.add_argument("--only", default=",".join(boards))
    parser.add_argument("--keep", type=Path, help="Keep the solves here, and use those it holds.")
    parser.add_argument("--picture", type=Path)
    options = parser.parse_args()
    missed, drawn = False, {}
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.only.split(","):
            if name not in boards:
                parser.error(f"--only takes {', '.join(boards)}")
            compare, folder = boards[name]
            if not (options.folder / folder).is_dir():
                parser.error(f"{options.folder / folder} is missing. --help says where it is from.")
            board = Board(options.folder / folder, options.keep or Path(scratch))
            title, rows, curves = compare(board)
            print(f"{title}\n{'measured':>45}{'solved':>9}", *rows, sep="\n", flush=True)
            missed |= any(row.missed for row in rows)
            drawn |= {name: curves} if curves else {}
    if options.picture and drawn:
        draw(drawn, options.picture)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(BOARDS, draw, __doc__))
