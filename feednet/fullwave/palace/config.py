"""The JSON file that Palace runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.constants import mu_0

from feednet.fullwave.palace.mesh import (
    Mesh,
    Surface,
    Volume,
    film_ends_tag,
    film_tag,
    terminal_tag,
)
from feednet.fullwave.palace.plan import Plan
from feednet.network.microstrip import COPPER_RESISTIVITY, Microstrip
from synthesis.types import Reals

MOST_SINGLE_FREQUENCIES = 4
"""More are quicker from the adaptive sweep."""
SWEEP_TOLERANCE = 5e-3
"""Of the field, where the sweep was worst before it was solved there: 0.04 dB or 0.3°."""
MOST_SAMPLES = 40
LINEAR_TOLERANCE = 1e-5


def make_config(
    plan: Plan,
    mesh: Mesh,
    medium: Microstrip,
    frequency_hz: Reals,
    loads: Sequence[complex],
    driven: Sequence[int],
    factoriser: str,
) -> dict[str, Any]:
    """`loads` are the terminals' admittances at the design frequency; real for the `driven`."""
    sweep: dict[str, Any] = {"Samples": [{"Type": "Point", "Freq": (frequency_hz / 1e9).tolist()}]}
    if len(frequency_hz) > MOST_SINGLE_FREQUENCIES:
        sweep |= {
            "AdaptiveTol": SWEEP_TOLERANCE,
            "AdaptiveMaxSamples": MOST_SAMPLES,
            "AdaptiveConvergenceMemory": 1,
        }
    laminate = {"Permittivity": medium.permittivity, "LossTan": medium.loss_tangent}
    return {
        "Problem": {"Type": "Driven", "Verbose": 2, "Output": "results"},
        "Model": {
            "Mesh": "model.mesh",
            "L0": 1e-3,
            # Cracking would part the fields on the two sides of a sheet.
            "CrackInternalBoundaryElements": False,
            "AddInterfaceBoundaryElements": False,
        },
        "Domains": {
            "Materials": [
                {"Attributes": [Volume.LAMINATE], **laminate},
                {"Attributes": [Volume.AIR]},
            ]
        },
        "Boundaries": _boundaries(plan, mesh, medium, loads, driven),
        "Solver": {
            "Order": 2,
            "Driven": sweep,
            # Multigrid stalls on thin elements, so the whole matrix is factorised.
            "Linear": {
                "Type": factoriser,
                "MGMaxLevels": 1,
                "Tol": LINEAR_TOLERANCE,
                "MaxIts": 300,
                # The estimate serves only adaptive meshing, and can't be switched off.
                "EstimatorTol": 1.0,
                "EstimatorMaxIts": 1,
            },
        },
    }


def surface_resistance(medium: Microstrip) -> float:
    """Of the foil with its roughness and finish, at the design frequency."""
    smooth = np.sqrt(np.pi * medium.frequency * mu_0 * COPPER_RESISTIVITY)
    return float(smooth * medium.surface_factor(np.array(medium.frequency)))


def _boundaries(
    plan: Plan, mesh: Mesh, medium: Microstrip, loads: Sequence[complex], driven: Sequence[int]
) -> dict[str, Any]:
    lumped, sheets = [], []
    for number, (terminal, load) in enumerate(zip(plan.terminals, loads, strict=True)):
        capacitance = terminal.share * load.imag / (2 * np.pi * medium.frequency)
        values = {"R": 1 / (terminal.share * load.real), "C": capacitance}
        source = {"Excitation": number + 1} if number in driven else {}
        lumped.append({"Attributes": [terminal_tag(number)], "Direction": "+Z", **values, **source})
    for number, film in enumerate(plan.films):
        chip = film.chip
        values = {"R": chip.ohm * film.scale, "C": chip.capacitance / film.scale}
        lumped.append(
            {"Attributes": [film_tag(number)], "Direction": "+" + "XY"[chip.axis], **values}
        )
        if chip.ground_capacitance:
            per_square = chip.ground_capacitance * medium.height / film.ends.length
            sheets.append({"Attributes": [film_ends_tag(number)], "Cs": per_square})

    boundaries: dict[str, Any] = {
        "LumpedPort": [{"Index": index, **each} for index, each in enumerate(lumped, 1)],
        "Absorbing": {"Attributes": [Surface.ABSORBER], "Order": 1},
        "Postprocessing": {
            "SurfaceFlux": [{"Index": 1, "Attributes": [Surface.ABSORBER], "Type": "Power"}]
        },
    }
    if medium.copper:
        sheets.append({"Attributes": [Surface.COPPER], "Rs": surface_resistance(medium)})
    else:
        boundaries["PEC"] = {"Attributes": [Surface.COPPER]}
    if sheets:
        boundaries["Impedance"] = sheets
    if Surface.MIRROR in mesh.faces[:, 0]:
        boundaries["PMC"] = {"Attributes": [Surface.MIRROR]}
    return boundaries
