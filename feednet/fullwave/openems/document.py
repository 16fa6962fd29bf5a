"""The XML file that openEMS runs.

It uses none of the engine's extensions but the source: the absorbers are plain materials with
matched electric and magnetic loss, which cost no time. The board's longer side becomes openEMS's
z, along which its inner loop runs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import NDArray
from scipy.constants import c as LIGHT
from scipy.constants import epsilon_0, mu_0

from feednet.fullwave.openems.mesh import (
    AIR_ABSORBER_CELLS,
    SIDE_ABSORBER_CELLS,
    TOP_ABSORBER_CELLS,
)
from feednet.fullwave.openems.model import Lead, Model
from feednet.fullwave.openems.surface import faces
from synthesis.types import Reals

END_ENERGY = 1e-5
"""The run ends when this share of the peak energy is left."""
RINGING_END_ENERGY = 1e-6
"""For a finite board. A patch takes up a tenth of the pulse, and openEMS's estimate of a standing
wave's energy swings by 10 dB within a cycle."""
_SIDE_NEPERS = 4.5
_TOP_NEPERS = 1.6
_AIR_NEPERS = 2.5
_SURFACE_WAVELENGTHS = 1 / 12
"""The fields round a finite board are recorded at most this far apart."""
_LEAST_FARAD = 5e-15
"""A lumped capacitance replaces that of its cells, which is up to about this."""
_FACTOR_STEP = 0.01
_SEED = 1e-9
_SEED_PITCH = 24

Span = tuple[float, float]
"""From one mesh line to another, by index; fractions lie between the lines."""


@dataclass(frozen=True)
class Pulse:
    centre_hz: float
    half_width_hz: float
    """To where the spectrum is 20 dB down."""

    @property
    def duration(self) -> float:
        return 9 / (np.pi * self.half_width_hz)


def write_document(
    model: Model,
    driven: Lead,
    permittivity: float,
    loss_tangent: float,
    pulse: Pulse,
    steps: int,
    impedance: float = 50,
    pattern_hz: Sequence[float] = (),
) -> str:
    """The model with one port driven, to run for at most `steps` time steps."""
    scene = _Scene(model)
    conductivity = 2 * np.pi * pulse.centre_hz * epsilon_0 * permittivity * loss_tangent
    # The set-up tries the boxes by priority at each point, so those that hold most points go first.
    laminate, inside = scene.material(permittivity, kappa=conductivity), scene.inside
    if model.corners:
        board = list(zip(*model.corners, strict=True))
        scene.box(laminate, 6, *board, scene.substrate)
        scene.box(scene.add("Metal", "ground"), 20, *board, (scene.substrate[0],) * 2)
        scene.box(scene.material(1), 5, *inside)
        _add_loads(scene, model, impedance)
        _add_wide_copper(scene, model, permittivity, conductivity)
    else:
        scene.box(laminate, 6, *inside[:2], scene.substrate)
        scene.box(scene.material(1), 5, *inside[:2], (scene.sheet[0], inside[2][1]))
    if pattern_hz:
        _add_surface(scene, pattern_hz)
    _add_absorbers(scene, permittivity)
    _add_copper(scene, model)
    _add_edge_factors(scene, model, permittivity, conductivity)
    _add_resistors(scene, model)
    _add_ports(scene, model, driven)
    _add_seeds(scene)

    root = Element("openEMS")
    end = RINGING_END_ENERGY if model.corners else END_ENERGY
    fdtd = _child(root, "FDTD", NumberOfTimesteps=steps, endCriteria=end, OverSampling=6)
    _child(fdtd, "Excitation", Type=0, f0=pulse.centre_hz, fc=pulse.half_width_hz)
    walls = {name + end: "PEC" for name in "xyz" for end in ("min", "max")}
    if model.mesh.halved:
        walls["xyz"[scene.direction(0)] + "min"] = "PMC"
    _child(fdtd, "BoundaryCond", **walls)
    root.append(scene.structure)
    return tostring(root, encoding="unicode", xml_declaration=True)


def _child(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})


class _Scene:
    """Takes boxes in the board's axes and mesh indices, and writes them in openEMS's."""

    def __init__(self, model: Model) -> None:
        mesh = model.mesh
        self.mesh, self.lines, self._order = mesh, mesh.lines, mesh.order
        self.whole: list[Span] = [(0, lines.size - 1) for lines in self.lines]
        self.inside: list[Span] = [
            (mesh.absorbers(axis)[0], lines.size - 1 - mesh.absorbers(axis)[1])
            for axis, lines in enumerate(self.lines)
        ]
        ground = self.lines[2].size - mesh.z.size
        self.substrate: Span = (ground, ground + mesh.sheet)
        self.sheet: Span = (ground + mesh.sheet,) * 2
        self.structure = Element("ContinuousStructure", CoordSystem="0")
        self._properties = _child(self.structure, "Properties")
        grid = _child(self.structure, "RectilinearGrid", DeltaUnit=1, CoordSystem=0)
        for name, axis in zip("XYZ", self._order, strict=True):
            _child(grid, f"{name}Lines").text = ",".join(map(str, self.lines[axis]))

    def direction(self, axis: int) -> int:
        return self._order.index(axis)

    def add(self, tag: str, name: str | None = None, **attributes: object) -> Element:
        name = name or f"{tag.lower()}{len(self._properties)}"
        added = _child(self._properties, tag, Name=name, **attributes)
        _child(added, "Primitives")
        return added

    def material(
        self, epsilon: float, mu: float = 1, kappa: float = 0, sigma: float = 0
    ) -> Element:
        added = self.add("Material")
        _child(added, "Property", Epsilon=epsilon, Mue=mu, Kappa=kappa, Sigma=sigma)
        return added

    def source(self, strength: float) -> Element:
        """Of an electric field that points down."""
        field = (-strength * (self.direction(2) == axis) for axis in range(3))
        return self.add("Excitation", Type=0, Excite=",".join(map(str, field)))

    def box(self, owner: Element, priority: int, *spans: Span) -> None:
        box = _child(owner[0], "Box", Priority=priority)
        for end, tag in enumerate(("P1", "P2")):
            corner = (self._position(axis, spans[axis][end]) for axis in self._order)
            _child(box, tag, **dict(zip("XYZ", corner, strict=True)))

    def _position(self, axis: int, index: float) -> float:
        lines = self.lines[axis]
        return float(np.interp(index, np.arange(lines.size), lines))


def _oriented(axis: int, along: Span, across: Span) -> tuple[Span, Span]:
    return (across, along) if axis else (along, across)


def _decay_rates(scene: _Scene, axis: int, permittivity: float) -> Reals:
    """For each cell of an absorber, from its face to the wall, in nepers a second."""
    lines = scene.lines[axis]
    if scene.mesh.under is not None:
        profile, nepers = (np.arange(AIR_ABSORBER_CELLS) + 0.5) ** 1.5, _AIR_NEPERS
    elif axis == 2:
        profile, nepers = np.arange(TOP_ABSORBER_CELLS) + 0.5, _TOP_NEPERS
    else:
        profile = (np.arange(SIDE_ABSORBER_CELLS) + 0.5) ** 2.5
        nepers = _SIDE_NEPERS / np.sqrt(permittivity)
    rates: Reals = profile / profile.sum() * nepers * LIGHT / (lines[-1] - lines[-2])
    return rates


def _add_absorbers(scene: _Scene, permittivity: float) -> None:
    """Equal rates of electric and magnetic decay leave each line's impedance unchanged."""
    layers = [(1.0, (scene.sheet[0], scene.whole[2][1])), (permittivity, scene.substrate)]
    if scene.mesh.under is not None:
        layers = [(1.0, scene.whole[2])]
    for axis in (0, 1, 2):
        low, high = scene.inside[axis]
        for depth, rate in enumerate(_decay_rates(scene, axis, permittivity)):
            for epsilon, height in layers[: 2 - axis // 2]:
                slab = scene.material(epsilon, 1, rate * epsilon * epsilon_0, rate * mu_0)
                spans = [*scene.whole[:2], height]
                for start in (high + depth, low - 1 - depth)[: 2 if low else 1]:
                    spans[axis] = (start, start + 1)
                    scene.box(slab, 2 + axis, *spans)


def _rectangles(values: NDArray[np.int_]) -> Iterator[tuple[int, Span, Span]]:
    """Cover the entries that aren't 0 with rectangles of one value, given by first and last."""
    open_since: dict[tuple[int, int, int], int] = {}
    for column, row in enumerate([*values, np.zeros_like(values[0])]):
        changes = np.flatnonzero(np.diff(row, prepend=0, append=0)).tolist()
        runs = [(int(row[a]), a, b - 1) for a, b in pairwise(changes) if row[a]]
        for run in sorted(open_since.keys() - set(runs)):
            yield run[0], (open_since.pop(run), column - 1), run[1:]
        for run in runs:
            open_since.setdefault(run, column)


def _add_copper(scene: _Scene, model: Model) -> None:
    copper, metal = scene.add("Metal", "copper"), model.sheet.metal
    along_y = metal[:, :-1] & metal[:, 1:]
    for _, (first, last), y in _rectangles((metal[:-1] & metal[1:]).astype(int)):
        scene.box(copper, 22, (first, last + 1), y, scene.sheet)
        along_y[int(first) : int(last) + 2, int(y[0]) : int(y[1])] = False
    for _, x, (first, last) in _rectangles(along_y.astype(int)):
        scene.box(copper, 21, x, (first, last + 1), scene.sheet)
    for (x0, y0), (x1, y1) in set(model.vias):
        scene.box(copper, 20, (x0, x1), (y0, y1), scene.substrate)


def _add_edge_factors(
    scene: _Scene, model: Model, permittivity: float, conductivity: float
) -> None:
    """Boxes around the very points at which openEMS samples one edge's ε or one face's μ.

    It averages ε over the quarter cells below and above the copper, and 1/μ likewise. The lower
    half carries the whole change in ε, and the upper half that in μ.
    """
    below, above = ((scene.sheet[0] + a, scene.sheet[0] + a + 0.1) for a in (-0.3, 0.2))
    material = cache(scene.material)

    def levels(factors: Reals) -> Iterator[tuple[float, Span, Span]]:
        for level, x, y in _rectangles(np.rint(np.log(factors) / _FACTOR_STEP).astype(int)):
            yield float(np.exp(level * _FACTOR_STEP)), x, y

    for axis, factors in enumerate(model.sheet.capacitance):
        for factor, x, y in levels(factors):
            edges, (first, last) = _oriented(axis, x, y)
            epsilon = factor * (1 + permittivity) - 1
            for span, rate in _by_decay(scene, 1 - axis, (first - 0.3, last + 0.3), permittivity):
                kappa = rate * epsilon * epsilon_0 if rate else factor * conductivity
                for edge in range(int(edges[0]), int(edges[1]) + 1):
                    place = _oriented(axis, (edge + 0.4, edge + 0.6), span)
                    scene.box(material(epsilon, 1, kappa, rate * mu_0), 10, *place, below)
    for area, (x0, x1), (y0, y1) in levels(model.sheet.area):
        mu = 1 / (2 / area - 1)
        for x, rate_x in _by_decay(scene, 0, (x0 + 0.4, x1 + 0.6), permittivity):
            for y, rate_y in _by_decay(scene, 1, (y0 + 0.4, y1 + 0.6), permittivity):
                rate = max(rate_x, rate_y)
                scene.box(material(1, mu, rate * epsilon_0, rate * mu * mu_0), 10, x, y, above)


def _by_decay(
    scene: _Scene, axis: int, span: Span, permittivity: float
) -> Iterator[tuple[Span, float]]:
    """Split `span` at the absorbers' cells, because a lead's edges must decay with the rest."""
    rates, last = _decay_rates(scene, axis, permittivity), scene.whole[axis][1]
    below = rates[::-1] if scene.inside[axis][0] else rates[:0]
    cuts = [*range(below.size + 1), *np.arange(last - rates.size, last + 1)]
    for (start, stop), rate in zip(pairwise(cuts), [*below, 0, *rates], strict=True):
        if start < span[1] and stop > span[0]:
            yield (max(start, span[0]), min(stop, span[1])), rate


def _add_resistors(scene: _Scene, model: Model) -> None:
    for number, resistor in enumerate(model.resistors):
        direction = scene.direction(resistor.axis)
        x, y = zip(resistor.low, resistor.high, strict=True)
        # openEMS has no inductance to put in series, so an inductive chip stays a resistance.
        values = {"C": resistor.capacitance} if resistor.capacitance > _LEAST_FARAD else {}
        element = scene.add(
            "LumpedElement", None, Direction=direction, Caps=0, R=resistor.ohm, **values
        )
        scene.box(element, 15, x, y, scene.sheet)
        along, across = _oriented(resistor.axis, x, y)
        middle = sum(across) // 2
        for end in along if resistor.ground_capacitance else ():
            upright, farad = scene.direction(2), resistor.ground_capacitance / 2
            element = scene.add("LumpedElement", Direction=upright, Caps=0, C=farad)
            scene.box(element, 15, *_oriented(resistor.axis, (end, end), across), scene.substrate)
        probe = scene.add("ProbeBox", f"resistor{number}", Type=0, Weight=1)
        scene.box(probe, 0, *_oriented(resistor.axis, along, (middle, middle)), scene.sheet)


def _add_ports(scene: _Scene, model: Model, driven: Lead) -> None:
    sheet = scene.sheet[0]
    for number, lead in enumerate(model.leads + model.gauges):
        middle = lead.strip[0] if lead.halved else sum(lead.strip) // 2
        voltage = scene.add("ProbeBox", f"voltage{number}", Type=0, Weight=-1)
        place = _oriented(lead.axis, (lead.probe, lead.probe), (middle, middle))
        scene.box(voltage, 0, *place, scene.substrate)
        around = (lead.strip[0] - 0.5, lead.strip[1] + 0.5)
        for side, name in ((-0.5, "before"), (0.5, "after")) if lead.port.width else ():
            current = scene.add(
                "ProbeBox",
                f"current{number}{name}",
                Type=1,
                Weight=-lead.outwards * (2 if lead.halved else 1),
                NormDir=scene.direction(lead.axis),
            )
            place = _oriented(lead.axis, (lead.probe + side, lead.probe + side), around)
            scene.box(current, 0, *place, (sheet - 0.5, sheet + 0.5))
    source = scene.source(1)
    place = _oriented(driven.axis, (driven.source, driven.source), driven.strip)
    scene.box(source, 0, *place, scene.substrate)


def _add_wide_copper(scene: _Scene, model: Model, permittivity: float, conductivity: float) -> None:
    """The laminate's loss stands for the copper's too, and a patch loses less than a line."""
    if model.wide is not None:
        under = scene.material(permittivity, kappa=conductivity * model.wide.loss_share)
        for _, (x0, x1), (y0, y1) in _rectangles(model.wide.cells.astype(int)):
            scene.box(under, 7, (x0, x1 + 1), (y0, y1 + 1), scene.substrate)


def _add_loads(scene: _Scene, model: Model, impedance: float) -> None:
    """They needn't be perfect, since the waves are measured further along the line."""
    for lead in model.leads:
        ohm = impedance * (2 if lead.halved else 1)
        load = scene.add("LumpedElement", Direction=scene.direction(2), Caps=0, R=ohm)
        place = _oriented(lead.axis, (lead.source, lead.source), lead.strip)
        scene.box(load, 15, *place, scene.substrate)


def _add_surface(scene: _Scene, pattern_hz: Sequence[float]) -> None:
    """A closed box, one cell inside the absorbers, on which the fields are recorded."""
    pitch = ",".join([str(_SURFACE_WAVELENGTHS * LIGHT / max(pattern_hz))] * 3)
    box = [(low + 1, high - 1) for low, high in scene.inside]
    for name, axis, end in faces(scene.mesh):
        spans = [*box[:axis], (box[axis][end],) * 2, *box[axis + 1 :]]
        for field, kind in (("e", 10), ("h", 11)):
            dump = scene.add(
                "DumpBox", field + name, DumpType=kind, DumpMode=1, FileType=1, OptResolution=pitch
            )
            _child(dump, "FD_Samples").text = ",".join(map(str, pattern_hz))
            scene.box(dump, 0, *spans)


def _add_seeds(scene: _Scene) -> None:
    """Rows of sources, too faint to matter, that fill the model with a field at once.

    Ahead of a wave the field is otherwise so small that the processor handles it as a special
    case, and Debian's openEMS then runs at a quarter of its speed.
    """
    seeds, axis = scene.source(_SEED), int(scene.direction(1) == 2)
    lowest = (scene.substrate[0], scene.substrate[0] + 1)
    for row in range(SIDE_ABSORBER_CELLS, int(scene.whole[1 - axis][1]), _SEED_PITCH):
        scene.box(seeds, 0, *_oriented(axis, scene.whole[axis], (row, row)), lowest)
