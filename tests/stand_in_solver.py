"""A stand-in for the field solver: the circuit, with errors that tuning doesn't know of."""

import zlib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from feednet.correction import feed_tuning
from feednet.correction.small_models import small_models
from feednet.designer.antennas.behaviour import ANGLES_DEG, Behaviour, cut_field, field_cut
from feednet.fullwave import antennas
from feednet.network.model import Discontinuity, map_parts
from feednet.network.residuals import with_residuals
from feednet.network.solver import solve
from instruments.readers import write_touchstone


class StandIn:
    """Its junctions and steps differ from their models, and its lines are slower and narrower.

    `solved` lists the design IDs of the whole boards that it solved, and `small` the dividers.
    """

    def __init__(self, size=1.0):
        self.size, self.solved, self.small, self.before = size, [], [], lambda: None

    def install(self, monkeypatch, small=False):
        """Without `small`, no small model is worth solving."""

        def found(design):
            self.models = list(small_models(design)) if small else []
            return self.models

        monkeypatch.setattr(feed_tuning.verification, "verify", self.verify)
        monkeypatch.setattr(feed_tuning, "solve_copper", self.solve_copper)
        monkeypatch.setattr(feed_tuning, "small_models", found)
        monkeypatch.setattr(feed_tuning, "needs_small_models", lambda design: small)
        return self

    def verify(self, design, path, **options):
        self.before()
        self.solved.append(design.fingerprint)
        s = self.scattering(design.feed, design.medium, design.sweep)
        marks = {"simulated": True, "fingerprint": design.fingerprint}
        write_touchstone(path, design.sweep, s, design.impedance, **marks)

    def solve_copper(self, structure, medium, hertz, **options):
        self.small.append(structure.name)
        (feed,) = (each.feed for each in self.models if each.structure is structure)
        return SimpleNamespace(s=self.scattering(feed, medium, hertz))

    def scattering(self, feed, medium, hertz):
        omega = 2 * np.pi * feed.frequency

        def changed(part):
            if not isinstance(part, Discontinuity) or part.model not in ("tee", "step"):
                return part
            random = np.random.default_rng(zlib.crc32(part.name.encode()))
            shunt, series, turns = self.size * random.normal([0.06, 0, 0], [0.06, 0.04, 0.03])
            return replace(
                part,
                capacitance=part.capacitance + shunt / 50 / omega,
                inductance=part.inductance + series * 50 / omega,
                turns=part.turns * (1 + turns),
            )

        real = replace(feed, root=map_parts(with_residuals(feed, {}).root, changed))
        laminate = replace(medium, permittivity=1.01 * medium.permittivity, etch=5e-6)
        s = solve(real, laminate, hertz, full=True).matrix
        s[:, 1:, 1:] = np.nan
        return s


def on_a_denser_laminate(antenna, **_):
    """In place of `solve_antenna`: the circuit, with a permittivity 3 % higher."""
    denser = replace(antenna.lessons, permittivity=1.03 * antenna.medium.permittivity)
    real = replace(antenna, lessons=replace(denser, patches=type(denser.patches)()))
    real = real.annotated(sweep=antenna.sweep)
    angles = antennas.ALL_ROUND_DEG
    cuts = {
        axis: tuple(
            field_cut(np.interp(angles, ANGLES_DEG, cut_field(c), 0.1, 0.1), c.frequency_hz, angles)
            for c in each
        )
        for axis, each in real.prediction.cuts.items()
    }
    flow, run = real.flow(antenna.sweep), {"cell_mm": 0.3, "residual_db": -40.0}
    behaviour, crossed = Behaviour(antenna.sweep, flow.reflection, cuts), np.zeros((2, len(angles)))
    return antennas.SolvedAntenna(
        antenna, behaviour, crossed + 0.01j, flow.excitations, 0.6, "openEMS", run
    )
