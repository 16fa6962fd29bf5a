"""A simulated build of a design, for the simulated bench. Nothing else may look at its errors."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from feednet.designer.antennas.antenna import Antenna, Lessons, laminate_of
from feednet.designer.antennas.variation import as_built, mirror_mean
from feednet.designer.blueprint import Assembly
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.network.variation import Process, Scatter, solve_built
from synthesis.types import Complexes

if TYPE_CHECKING:
    import skrf

REPEATABLE_DB = 0.4
REPEATABLE_DEG = 6.0
"""Standard deviations of each output's error that comes back in each build."""
PAD_DB = 0.05
PAD_DEG = 0.5
"""And those of each coaxial attenuator, which are new in each build."""
SCATTER = Scatter(
    local_permittivity=0.0005,
    local_height=0.002,
    local_etch=1e-6,
    resistors=0.005,
    connector_loss=0.02,
    connector_phase=0.3,
    connector_reflection=0.01,
)


def simulate_build(design: Design, *, seed: int = 0, serial: int = 0) -> "skrf.Network":
    """The design with errors of manufacture: systematic ones by `seed`, random ones by `serial`."""
    design.require_full_matrix()
    process, errors = _systematic(design, np.random.default_rng([abs(seed), 0]))
    random = np.random.default_rng([abs(seed), 1, abs(serial)])
    built = solve_built(
        design.feed, design.medium, design.sweep, process, SCATTER, random, full=True
    )
    return design.as_network(built.scaled(errors))


def simulate_multibeam(design: Multibeam, *, seed: int = 0, serial: int = 0) -> "skrf.Network":
    """Likewise. The process moves each hybrid, and so gives each beam errors of its own."""
    process, errors = _systematic(design, np.random.default_rng([abs(seed), 0]))
    random = np.random.default_rng([abs(seed), 1, abs(serial)])
    s = design.built(design.medium, design.sweep, process, SCATTER, random)
    if design.pads_db:
        off_db, off_deg = random.normal(0, [PAD_DB, PAD_DEG], (design.elements, 2)).T
        errors = (
            errors * design.pad_factors * 10 ** (off_db / 20) * np.exp(1j * np.radians(off_deg))
        )
    factors = np.column_stack([np.ones((len(errors), len(design.inputs))), errors])
    return design.as_network(s * factors[:, None] * factors[:, :, None])


def _systematic(design: Assembly, random: np.random.Generator) -> tuple[Process, Complexes]:
    """With each output's error over the sweep."""
    process = Process(
        permittivity_factor=1 + random.uniform(-0.03, 0.03), etch=random.uniform(-15e-6, 15e-6)
    )
    loss_db, lag_deg = random.normal(0, [REPEATABLE_DB, REPEATABLE_DEG], (design.elements, 2)).T
    lags = np.radians(lag_deg) * design.sweep[:, None] / design.frequency
    return process, 10 ** ((loss_db.min() - loss_db) / 20) * np.exp(-1j * lags)


def simulate_antenna(antenna: Antenna, *, seed: int = 0, serial: int = 0) -> Antenna:
    """Likewise. Its laminate and its errors owe nothing to what a correction took them to be."""
    systematic, lessons = np.random.default_rng([abs(seed), 0]), antenna.lessons
    stated = laminate_of(antenna.project, Lessons()).permittivity
    process = Process(
        stated * (1 + systematic.uniform(-0.03, 0.03)) / antenna.medium.permittivity,
        etch=systematic.uniform(-15e-6, 15e-6),
    )
    level_db, lag_deg = systematic.normal(
        0, [REPEATABLE_DB, REPEATABLE_DEG], (len(antenna.aims), 2)
    ).T
    logarithms = mirror_mean(antenna, level_db * np.log(10) / 20 - 1j * np.radians(lag_deg))
    errors = np.exp(logarithms - logarithms.mean())
    if lessons.element_errors is not None:
        errors *= lessons.element_errors
    if lessons.build and lessons.build.element_errors is not None:
        errors /= lessons.build.element_errors
    flawed = replace(antenna, lessons=replace(lessons, element_errors=errors))
    return as_built(flawed, process, SCATTER, np.random.default_rng([abs(seed), 1, abs(serial)]))
