"""A grid of patches, with a corporate feed of T-junctions between them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from feednet.board.antennas.finishing import finish
from feednet.board.antennas.grid_tee import FINE_HEIGHTS, Branch, Needs, Route, trace_to
from feednet.board.antennas.grid_tree import AMPLE_HEIGHTS, FAIR_HEIGHTS, LEAST_HEIGHTS, Lanes, Tree
from feednet.board.antennas.site import ROOT, WIDEST_FEED, Arrangement, Drawn, Site
from feednet.board.antennas.wiring import Wiring
from feednet.board.cell import DOWN, Cell, CellPort
from feednet.board.models import Models
from feednet.board.traces import Trace
from feednet.network.antenna.circuit import Radiator, own_currents, solve_circuit, terminal_states
from feednet.network.antenna.radiation import feed_field, patch_fields
from feednet.network.antenna.resonator import PatchModel
from feednet.network.microstrip import LIGHT_SPEED
from feednet.network.model import Chain
from instruments.errors import InputError
from synthesis.types import Reals

USUAL_PITCHES = 0.65, 0.7
"""In wavelengths. Up to these, four patches hold tapers of 30 and 20 dB with no grating lobe."""
WORST_ERROR, GOOD_ERROR = 0.35, 0.12
"""Of a junction's split: 3 dB or 20° is refused, and 1 dB or 7° is warned of."""
_HEADROOM = 1.5
"""From the plain lines' impedance up to that of a fine one. It lets a junction split 5 to 1."""
_DETUNING = 0.5
"""A reactance in each patch, against its resistance. It reflects about -12 dB."""
_MOST_DRIFT = 0.25
"""Of a split, with that detuning. Arms of equal length stay well under it."""
_WEAKEST = 1e-3
_CUT_DEG = np.arange(-85.0, 86)


def draw(site: Site) -> Drawn:
    _refuse_shape(site)
    models, (columns, rows) = site.models, site.shape
    lanes = _lanes(models, site.widest_feed)
    radiators = site.radiators(lanes.run, np.repeat([-1, 1] * (rows // 2), columns).tolist())
    _refuse_pitch(site, lanes, radiators)
    needs, kept = _needs(site, radiators), site.earlier.get("meanders")
    options, refusals = [], []
    for way in (int(kept),) if kept else (1, -1):
        try:
            drawn = _drawn(site, Tree(lanes, site.shape, radiators, needs, _mirrored(site), way))
            options.append((len(drawn.warnings), 0 if kept else _stray(site, drawn), way, drawn))
        except InputError as error:
            refusals.append(error)
    if not options:
        raise refusals[0]
    return min(options)[-1]


def _stray(site: Site, drawn: Drawn) -> float:
    """The feed's strongest field in the E plane, outside the main beam.

    The lines along y radiate with the patches' polarisation. The side of the meanders decides
    whether the fields of the patches' arms add to those of the trunk, or take from them.
    """
    medium, (_, circuit) = site.models.medium, finish(site, drawn)
    flow = solve_circuit(circuit, site.patches, medium.frequency)
    fields = patch_fields(circuit, site.patches, medium.frequency, _CUT_DEG, 90.0)
    beam = abs(fields @ site.aims)
    lobes = np.cumsum(np.diff(np.sign(np.diff(beam)), prepend=1, append=-1) > 0)
    feed = abs(feed_field(circuit, medium, flow, 0, _CUT_DEG, 90.0))
    return float(feed[lobes != lobes[beam.argmax()]].max(initial=0))


def _drawn(site: Site, tree: Tree) -> Drawn:
    models, radiators = site.models, tree.radiators
    width = models.medium.width(site.style.impedance)
    root, axis = tree.grown(width)

    bottom = tree.outside(1, [root])
    x = root.point[0] if axis else tree.outside(0, [root])
    points = (x, bottom), *[(x, root.point[1])] * (not axis), root.point
    wiring = Wiring(models)
    _wire(wiring, ROOT, (), trace_to(models, root, Route(points, ()), [], width), root)
    traces = [each for each in wiring.pieces if isinstance(each, Trace)]
    warnings = (*_split_warnings(root), *_clearance_warnings(models, traces, radiators))
    note = "A grid is fed through T-junctions: Wilkinson dividers have no room between its patches."
    return Drawn(
        Cell(tuple(traces), {"in": CellPort(points[0], DOWN, width)}),
        tuple(wiring.connections),
        tuple(radiators),
        choices=(("meanders", tree.meanders),),
        notes=(note,) * (site.style.divider != "tee"),
        warnings=warnings,
    )


def pitch(models: Models) -> tuple[float, float]:
    """What gives the lines ample room, as far as that raises no grating lobe."""
    medium, patches = models.medium, PatchModel(models.medium)
    size, wavelength = (
        (patches.usual_width, medium.bulk_wavelength / 2),
        LIGHT_SPEED / medium.frequency,
    )
    lanes = _lanes(models, models.printable(WIDEST_FEED * size[0]))
    ample = _pitches(lanes, size, lanes.transformer + lanes.jog, AMPLE_HEIGHTS) / wavelength
    least = _pitches(lanes, size, 0.0, LEAST_HEIGHTS + 0.5) / wavelength
    x, y = np.ceil(100 * np.maximum(np.clip(ample, *USUAL_PITCHES), least) - 1e-6) / 100
    return float(x * wavelength), float(y * wavelength)


def _pitches(lanes: Lanes, patch: tuple[float, float], short: float, heights: float) -> Reals:
    """Along x and y, for lines that keep `heights` from patches of that width and length."""
    meanders = 2 * (lanes.quarter + lanes.run + lanes.clear(min(heights, FAIR_HEIGHTS)))
    x = max(patch[0] + 2 * lanes.clear(heights), meanders)
    return np.array([x, patch[1] + lanes.row_gap(short, heights)])


def _lanes(models: Models, widest: float) -> Lanes:
    medium = models.medium
    ohm = medium.impedance(models.printable(FINE_HEIGHTS * medium.height)) / _HEADROOM
    return Lanes(models, models.printable(min(medium.width(ohm), widest)))


def _needs(site: Site, radiators: Sequence[Radiator]) -> list[Needs]:
    model, patch = site.patches, radiators[0].patch
    volts, amps = model.terminal(patch, 0, 1j * _DETUNING * model.resonator(patch).ohm)
    return [
        Needs(state, (state[0] + own * volts, state[1] + own * amps))
        for state, own in zip(
            terminal_states(model, radiators, site.aims),
            own_currents(model, radiators, site.aims).tolist(),
            strict=True,
        )
    ]


def _mirrored(site: Site) -> bool:
    aims, xs = site.aims.reshape(site.shape[::-1]), site.centres[: site.shape[0], 0]
    return bool(np.allclose(aims, aims[:, ::-1], 1e-6, 0) and np.ptp(xs + xs[::-1]) < 1e-9)


def _wire(wiring: Wiring, start: str, head: Chain, trace: Trace, end: Branch) -> None:
    if end.junction is None:
        wiring.run(trace, start, end.net, head)
        return
    wiring.run(trace, start, end.net, head, (end.junction.stem,))
    for model, arm in zip(end.junction.arms, end.arms, strict=True):
        _wire(wiring, end.net, (model,), *arm)


def _refuse_shape(site: Site) -> None:
    columns, rows = site.shape
    if columns.bit_count() > 1 or rows.bit_count() > 1 or columns * rows != len(site.aims):
        near = [2 ** round(math.log2(each)) for each in site.shape]
        raise InputError(
            f"array.elements: a grid's feed halves it again and again, so each count must be a "
            f"power of two, and {columns} × {rows} can't be drawn. Take {near}, or columns of any "
            'length with feed.network = "series".'
        )
    places = site.centres.reshape(rows, columns, 2)
    xs, ys = places[..., 0], places[..., 1]
    if max(np.ptp(xs, axis=0).max(), np.ptp(ys, axis=1).max()) > 1e-9:
        raise InputError("A grid's feed needs straight rows and columns. Give array.spacing.")
    if (weakest := abs(site.aims)).min() < _WEAKEST * weakest.max():
        raise InputError(
            f"The taper gives patch {weakest.argmin() + 1} no power, which a T-junction can't do. "
            "Take a milder taper."
        )


def _refuse_pitch(site: Site, lanes: Lanes, radiators: Sequence[Radiator]) -> None:
    medium, patch = site.models.medium, radiators[0].patch
    wavelength = LIGHT_SPEED / medium.frequency
    needed = _pitches(lanes, (patch.width, patch.length), 0.0, LEAST_HEIGHTS + 0.3)
    pitches = np.diff(site.centres[: site.shape[0], 0]), np.diff(site.centres[:: site.shape[0], 1])
    if any(each.min() < least for each, least in zip(pitches, needed, strict=True)):
        x, y = np.ceil(100 * needed / wavelength) / 100
        raise InputError(
            f"array.spacing leaves no room for the feed, which needs {x} λ between the columns and "
            f"{y} λ between the rows. Widen it, or take a laminate that is thinner or has a higher "
            "permittivity."
        )


def _junctions(branch: Branch) -> Iterator[Branch]:
    yield branch
    for _, end in branch.arms:
        yield from _junctions(end)


def _split_warnings(root: Branch) -> Iterator[str]:
    worst = max(_junctions(root), key=lambda each: abs(each.error))
    level, angle = 20 / math.log(10) * abs(worst.error.real), math.degrees(abs(worst.error.imag))
    cure = (
        "Take a milder taper, or a board house with a finer fab.min_trace."
        if abs(worst.error.real) > abs(worst.error.imag)
        else "Take a thinner laminate, widen array.spacing, or steer the beam less, if at all."
    )
    text = f"The junction {worst.net} misses its split by {level:.1f} dB and {angle:.0f}°. {cure}"
    if abs(worst.error) > WORST_ERROR:
        raise InputError(f"The grid's feed can't give this taper. {text}")
    if abs(worst.error) > GOOD_ERROR:
        yield text
    if max(abs(each.drift) for each in _junctions(root)) > _MOST_DRIFT:
        yield (
            "The feed's arms differ in length, so the taper holds only while the patches are at "
            "resonance. A beam that is steered less is more tolerant."
        )


def _clearance_warnings(
    models: Models, traces: Sequence[Trace], radiators: Sequence[Radiator]
) -> Iterator[str]:
    """The circuit knows nothing of the coupling between a line and the copper that it passes."""
    halves = np.array([(each.patch.width, each.patch.length) for each in radiators]) / 2
    centres = np.array([each.centre for each in radiators])
    lines = [shapely.union_all([shape for _, shape in each.shapes(models)]) for each in traces]
    pieces = np.append(lines, shapely.box(*(centres - halves).T, *(centres + halves).T))
    names = ["another"] * len(lines) + [f"patch {each.element}" for each in radiators]
    ends = [{each.points[0], each.points[-1]} for each in traces]
    ends += [{each.mouth} for each in radiators]
    near = shapely.STRtree(pieces).query(lines, "dwithin", FAIR_HEIGHTS * models.medium.height)
    gaps = [(pieces[a].distance(pieces[b]), names[b]) for a, b in near.T if not ends[a] & ends[b]]
    gap, nearest = min(gaps, default=(math.inf, ""))
    heights = gap / models.medium.height
    text = f"A line passes {gap * 1e3:.2f} mm ({heights:.1f}h) from {nearest}"
    if heights < LEAST_HEIGHTS:
        raise InputError(
            f"{text}, and would couple to it. Widen array.spacing, steer the beam less, or take a "
            "thinner laminate."
        )
    if heights < FAIR_HEIGHTS:
        yield (
            f"{text}. The prediction leaves their coupling out: run `feednet tune` before you "
            "order, or widen array.spacing."
        )


GRID = Arrangement(draw, pitch)
