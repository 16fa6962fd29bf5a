"""Draws random dividers, bends and steps, and solves each in openEMS for `fit_dividers.py`.

    python benchmarks/fits/solve_dividers.py FIRST_SEED LAST_SEED [--data FILE]

Seeds that the file already holds are skipped, so a run that was stopped goes on.
"""

import argparse
import math
import sys
import time
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from benchmarks.fits.samples import DATA, SWEEP, Sample, read, stored_path
from feednet.board.cell import Chip
from feednet.board.cells import DRAWINGS
from feednet.board.cells.divider import SIDES, Settings
from feednet.board.cells.resistor import obstacle, resistor
from feednet.board.coupling import meander_pitch
from feednet.board.geometry import Port
from feednet.board.labels import rectangle
from feednet.board.traces import SIGNAL, Trace, distances_along
from feednet.fullwave import structure as solver_input
from feednet.fullwave.solvers import solve_copper
from feednet.network.microstrip import LIGHT_SPEED
from feednet.network.model import Resistor
from feednet.network.planning import Style, plan_feed
from feednet.network.resistors import fitted
from feednet.parts.catalogue import stock
from instruments.errors import InputError, InstrumentError

KINDS = (
    *("wilkinson", "tee", "long", "bends", "wilkinson", "tee", "long"),
    *("wilkinson", "bends", "meandered", "tee", "sections", "steps", "wilkinson"),
    *("long", "bends", "power"),
)
"""Taken in turn. Their number is prime, so that every kind has its share of held-out seeds."""
HEIGHTS_UM = (127, 168, 254, 254, 254, 254, 305, 508, 508, 508, 762, 813, 1524)
WAVELENGTHS = {"meandered": (0.004, 0.008), "power": (0.005, 0.012), "tee": (0.004, 0.036)}
"""The laminate's thickness in free space, for the kinds that don't take `USUAL_WAVELENGTHS`."""
USUAL_WAVELENGTHS = (0.004, 0.028)
JITTER = Settings(0.0, 0.14, 0.14, 0.2, 0.07)
"""About as far from the plan as tuning goes."""


def draw(seed):
    """The first of this seed's random samples that can be made."""
    kind, rng = KINDS[seed % len(KINDS)], np.random.default_rng(seed)
    attempt, drawn = 0, None
    while not drawn:
        # Few dividers can be made on the thickest laminates, so a thickness gets many tries.
        if attempt % 30 == 0:
            wavelengths = rng.uniform(*WAVELENGTHS.get(kind, USUAL_WAVELENGTHS))
            height = int(rng.choice(HEIGHTS_UM[-3:] if kind == "power" else HEIGHTS_UM))
        sample = Sample(
            seed,
            kind,
            permittivity=round(rng.uniform(2.2, 4.4), 2),
            height_um=height,
            copper_um=18 if height < 200 or rng.random() < 0.25 else 35,
            ghz=round(wavelengths * LIGHT_SPEED / height * 1e-3, 2),
            ohm=50 if rng.random() < 0.5 else round(rng.uniform(36, 66)),
            package="0402",
            rule_um=100 if height < 200 or rng.random() < 0.2 else 150,
            paths=[],
            stages=[],
        )
        attempt += 1
        with suppress(InputError):
            drawn = (_lines if kind in ("bends", "steps") else _divider)(sample, rng)
    return drawn


def _trace(models, points, lines):
    """Through `points`. The last line takes the length that the others leave."""
    rest = distances_along(points)[-1] - sum(line.length for line in lines[:-1])
    return Trace(tuple(points), (*lines[:-1], models.line(lines[-1], lines[-1].width, rest)))


def _lines(sample, rng):
    """One or two bends in a line of any impedance, or a section of another width."""
    models, medium = sample.models, sample.medium
    narrowest, widest = np.log([max(models.limits[0], 0.2 * medium.height), models.limits[1]])
    if narrowest >= widest:
        return None
    other = math.exp(rng.uniform(narrowest, widest))
    if sample.kind == "bends" and rng.random() < 0.6:
        sample = replace(sample, ohm=round(medium.impedance(other)))
    run = medium.line("", "run", sample.ohm, 0)
    if models.printable(run.width) != run.width:
        return None
    end = run.width + 2 * medium.height
    if sample.kind == "steps":
        section = medium.line("", "run", medium.impedance(other), rng.uniform(50, 130))
        points = [(0, 0), (0, 2 * end + section.length)]
        lines = [models.line(run, run.width, end), section, run]
    else:
        pitch, lines = meander_pitch(models, run.width), [run]
        points = [(0, 0), (0, end)]
        points += [[(end, end)], [(pitch, end), (pitch, 2 * end)]][int(rng.random() < 0.35)]
    return replace(sample, paths=[stored_path(_trace(models, points, lines))])


def _divider(sample, rng):
    kind, medium, rule = sample.kind, sample.medium, sample.rule_um * 1e-6
    suited = [
        name
        for name, each in stock().resistors.items()
        if each.max_ghz >= min(sample.ghz, 20) and not obstacle(each, medium, rule)
        if (each.power_w > 1) == (kind == "power")
    ]
    if kind != "tee":
        if not suited or sample.ghz > 40:
            return None
        # Mostly the one that a design would take.
        package = rng.choice(suited) if kind == "power" or rng.random() < 0.3 else suited[0]
        sample = replace(sample, package=str(package))
    split_db = rng.triangular(-1, 0, 1) * {"power": 4, "tee": 11}.get(kind, 10)
    sections = 2 if kind == "sections" else 1
    form = "tee" if kind == "tee" else "wilkinson"
    style = Style(form, sample.ohm, rule, None, "E96", sections, 0.2 * (sections - 1))
    plan = plan_feed(np.array([1, 10 ** (split_db / 20)], complex), medium, style)
    models, divider = sample.models, fitted(plan, sample.models.package).root
    padded = any(isinstance(part, Resistor) for each in divider.branches for part in each.lead)
    if padded or (divider.form == "long-wilkinson") != (kind == "long"):
        return None
    room = medium.bulk_wavelength * rng.uniform(0.4, 0.7) * (kind == "meandered")
    drawing = DRAWINGS[divider.form](models, divider, {}, room)
    if room and not drawing.rises:
        return None
    settings = Settings(*np.add(drawing.start, rng.normal(0, JITTER)).tolist())
    # Tuning narrows a T's matching section, and widens that of arms that are cut short.
    lean = -0.15 if kind == "tee" else 0.1 - settings.stretch
    cell = drawing.cell(settings._replace(matching=settings.matching + lean))

    stem, end = cell.pieces[-1], 2 * medium.height
    run, (x, y) = models.line(drawing.run, drawing.run.width, end), stem.points[0]
    traces = [_trace(models, [(x, y - end), stem.points[1]], [run, *stem.lines])]
    for side, name in enumerate("ab"):
        lines, (x, y) = [*cell.sides[side].loose, *drawing.heads[side]], cell.ports[name].position
        if len(lines) > 1 and y and lines[0].length < 2 * lines[0].width - y:
            return None  # The step would lie in the corner.
        reach = max(sum(line.length for line in lines[:-1]) + y, 2 * lines[0].width) + end
        points = [(x, y), *[(x, 0.0)] * bool(y), (x + SIDES[side] * reach, 0.0)]
        traces.append(_trace(models, points, lines))
    stages = []
    if kind != "tee":
        traces += cell.pieces[:2]
        for arm, stage in zip(drawing.arms[0], divider.stages, strict=True):
            stages.append([len(arm), stage.bridge[0].ohm])
    return replace(sample, kind=divider.form, paths=list(map(stored_path, traces)), stages=stages)


def structure(sample):
    models, traces = sample.models, sample.traces
    shapes = [shape for trace in traces for _, shape in trace.shapes(models)]
    chips, ends = [], accumulate(lines for lines, _ in sample.stages)
    for chip, end in zip(sample.resistors, ends, strict=True):
        path = shapely.LineString(traces[3].points)
        y = path.interpolate(sum(line.length for line in traces[3].lines[:end])).y
        at = (0.0, y)
        part = resistor(models, Chip(chip, at, 0.0, (SIGNAL, SIGNAL)), at, chip.name)
        parasitics = part.capacitance, part.ground_capacitance
        chips.append(solver_input.Chip(at, 0, part.body[1], chip.ohm, *parasitics))
        for arm in traces[3:]:
            outer = arm.points[-1][0]
            inner = math.copysign(models.pad_gap / 2, outer)
            size = (abs(outer - inner), models.pad_width)
            shapes.append(rectangle(((outer + inner) / 2, y), size))
    ports = []
    for trace, end in [(traces[0], 0), *((each, -1) for each in traces[1:3] or traces)]:
        at, inside = trace.points[end], trace.points[3 * end + 1]
        outwards = tuple(np.sign(np.subtract(at, inside).round(9)).tolist())
        ports.append(Port(f"p{len(ports)}", at, outwards, trace.lines[end].width, 1e-5))
    copper = shapely.union_all(shapely.buffer(shapes, 1e-8, join_style="mitre"))
    return solver_input.Structure(f"sample{sample.seed}", copper, tuple(ports), tuple(chips))


def solved(sample):
    """Driving a port takes its absorber's reflection out of the result. A Wilkinson's isolation
    does as much for its last port, whose own match is left unsolved."""
    copper, hertz = structure(sample), SWEEP * sample.medium.frequency
    driven = copper.nodes[: 2 if sample.stages else 3]
    s = solve_copper(copper, sample.medium, hertz, impedance=sample.ohm, driven=driven, threads=1).s
    terms = ((s + s.transpose(0, 2, 1)) / 2).T[np.triu_indices(len(copper.nodes))]
    terms = terms[: 5 if sample.stages else 6]
    return replace(sample, waves=np.ascontiguousarray(terms).view(float).round(4).tolist())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("seeds", type=int, nargs=2)
    parser.add_argument("--data", type=Path, default=DATA)
    options = parser.parse_args()
    known = {sample.seed for sample in read(options.data)}
    for seed in sorted(set(range(options.seeds[0], options.seeds[1] + 1)) - known):
        sample, started = draw(seed), time.monotonic()
        try:
            line = solved(sample).to_json()
        except (InputError, InstrumentError) as error:
            print(f"{seed} {sample.kind}: left out. {error}", flush=True)
            continue
        with options.data.open("a", encoding="utf-8") as file:
            file.write(line + "\n")
        print(f"{seed} {sample.kind}: {time.monotonic() - started:.0f} s", flush=True)


if __name__ == "__main__":
    main()
