"""A Wilkinson divider, of one section or several, or with arms of three quarter waves.

The arms leave the junction sideways, turn, and run side by side up to the resistors. Where
they are long, each quarter wave may instead swing out sideways and back, as a meander.
"""

import math

from feednet.board import fitted
from feednet.board.cell import DOWN, UP, CellPort, Chip, Land, Piece
from feednet.board.cells.divider import (
    SIDES,
    Choices,
    DividerCell,
    DividerDrawing,
    Settings,
    Side,
    planned_arms,
)
from feednet.board.cells.fork import Fork, meander_rises, meandered_fork, straight_fork
from feednet.board.cells.fork_circuit import ForkCircuit, fork_circuit
from feednet.board.circuit import before, delay
from feednet.board.models import Junction, Models
from feednet.board.traces import SIGNAL, Trace, joined, width_of
from feednet.network.microstrip import LIGHT_SPEED
from feednet.network.model import Divider, Resistor

LONG_LAND_DEG = 30.0
MOST_STRETCH = 0.2
"""In radians. More gains under 1 dB of isolation, and drives the widths to their limits."""


class Wilkinson(DividerDrawing):
    fitted_steps = True

    rises: list[float] | None = None
    """The height that each line of a meandered arm takes."""

    def prepare(self, earlier: Choices, room: float) -> Settings:
        name, start = self.divider.name, Settings(0.0, stretch=self._isolating_stretch())
        beta = self.models.strip(width_of(self.run)).beta
        cramped = self._fork(start)[0].shortfall * beta > math.radians(12)
        self.long_arms = bool(earlier.get(f"{name}.long", cramped))
        keys = [f"{name}.rise{index}" for index in range(sum(map(len, self.arms[0])))]
        if room and keys[0] in earlier:
            self.rises = [earlier[key] for key in keys]
        elif room and f"{name}.long" not in earlier:
            self.rises = meander_rises(self.models, self._fork(start)[0], room)
        self.choices |= dict(zip(keys, self.rises or (), strict=False))
        return start

    def spread(self) -> float:
        if not self.rises:
            return 0.0
        fork = self._fork(self.start)[0]
        widest = max(width_of(line) for side in fork.arms for stage in side for line in stage)
        return max(abs(x) for path in fork.paths for x, _ in path) + widest / 2

    def reach(self) -> tuple[float, float]:
        first, second = self._fork(Settings(0.0))[0].offsets
        return 1.1 * first, 1.1 * second

    def cell(self, settings: Settings) -> DividerCell:
        fork, junction = self._fork(settings)
        centre = (fork.skew, -fork.height)
        widths = [width_of(side[0][0]) for side in fork.arms]
        stem, lead = self.stem(settings, centre, max(widths) / 2, junction)
        ports = {"in": CellPort(stem.points[0], DOWN, width_of(stem.lines[0]))}
        traces, circuit = self._circuit(fork, settings)
        for name, trace in zip("ab", traces, strict=True):
            ports[name] = CellPort(trace.points[-1], UP, width_of(trace.lines[-1]))
        a, b = (Side(arm, [], out) for arm, out in zip(circuit.arms, circuit.exits, strict=True))
        return DividerCell(
            pieces=(*traces, *self._resistors(fork), stem),
            ports=ports,
            lead=lead + circuit.stem,
            junction=junction,
            sides=(a, b),
            bridges=circuit.bridges,
            depth=fork.height + max(widths) / 2,
        )

    @staticmethod
    def out_of_range(models: Models, drawn: Divider) -> list[str]:
        first, second = (planned_arms(drawn, side)[0][0].impedance for side in (0, 1))
        wavelengths = models.medium.height * models.medium.frequency / LIGHT_SPEED
        found = {
            f"Wilkinsons on a laminate over {fitted.THICKEST_FORK_WAVELENGTHS} wavelengths thick": (
                wavelengths > fitted.THICKEST_FORK_WAVELENGTHS
            ),
            f"resistor lands of more than {LONG_LAND_DEG:g}°": (
                math.degrees(delay(models, drawn.stages[0].bridge)) > 2 * LONG_LAND_DEG
            ),
            "Wilkinson arms that differ by more than 4 to 1 in impedance": (
                abs(math.log(first / second)) > fitted.LARGEST_CONTRAST
            ),
        }
        return [what for what, so in found.items() if so]

    def _exits(self, settings: Settings) -> tuple[float, float]:
        return width_of(self.head(0, settings)[0]), width_of(self.head(1, settings)[0])

    def _chips(self) -> list[Resistor]:
        bridges = (stage.bridge for stage in self.divider.stages)
        return [part for bridge in bridges for part in bridge if isinstance(part, Resistor)]

    def _fork(self, settings: Settings) -> tuple[Fork, Junction]:
        (arms, junction), exits = self.tuned_arms(settings), self._exits(settings)
        stem = self.stem_width(settings)
        if self.rises:
            return meandered_fork(self.models, arms, exits, stem, self.rises), junction
        return straight_fork(self.models, arms, exits, stem), junction

    def _circuit(self, fork: Fork, settings: Settings) -> tuple[tuple[Trace, Trace], ForkCircuit]:
        a, b = (
            Trace(
                tuple((x, y - fork.height) for x, y in path),
                tuple(line for stage in arm for line in stage),
            )
            for path, arm in zip(fork.paths, fork.arms, strict=True)
        )
        stages = list(zip(map(len, fork.arms[0]), self._chips(), strict=True))
        name, stem, exits = self.divider.name, self.stem_width(settings), self._exits(settings)
        return (a, b), fork_circuit(self.models, name, stem, (a, b), stages, exits)

    def _isolating_stretch(self) -> float:
        """The arms' extra length, in radians, that cancels the reactance between the outputs.

        There each arm is a shorted stub across its half of the resistor and its lands.
        """
        if len(self.divider.stages) > 1:
            return 0.0
        models, stretch = self.models, 0.0
        for _ in range(2):
            settings = Settings(0.0, stretch=stretch)
            fork, junction = self._fork(settings)
            circuit = self._circuit(fork, settings)[1]
            stubs, slopes = [], []
            for chains, model in zip(circuit.arms, junction.arms, strict=True):
                arm = sum(joined(models, chains), (model,))
                (a, _), (b, _) = (before(models, arm, state) for state in ((1, 0), (0, 1)))
                stubs.append((a / b).imag)
                slopes.append(models.strip(model.width or 0).impedance / abs(b) ** 2)
            # The odd mode's voltages, which go as the impedances that the arms end in.
            ratio = 10 ** (self.divider.power_ratio_db / 10)
            volts = (ratio / (1 + ratio), -1 / (1 + ratio))
            (a, _), (b, d) = (before(models, circuit.bridges[0], each) for each in ((1, 0), (0, 1)))
            bridge = (d * volts[0] ** 2 - 2 * volts[0] * volts[1] + a * volts[1] ** 2) / b
            left = bridge.imag + sum(v**2 * each for v, each in zip(volts, stubs, strict=True))
            slope = sum(v**2 * each for v, each in zip(volts, slopes, strict=True))
            stretch = min(max(stretch - left / slope, -MOST_STRETCH), MOST_STRETCH)
        return stretch

    def _resistors(self, fork: Fork) -> list[Piece]:
        gap, pieces = self.models.pad_gap, list[Piece]()
        for resistor, rise in zip(self._chips(), fork.rungs, strict=True):
            y = rise - fork.height
            pieces.append(Chip(resistor, (0.0, y), 0.0, (SIGNAL, SIGNAL)))
            for side, offset in zip(SIDES, fork.offsets, strict=True):
                size = (offset - gap / 2, self.models.pad_width)
                pieces.append(Land(resistor.name, SIGNAL, (side * (offset + gap / 2) / 2, y), size))
        return pieces
