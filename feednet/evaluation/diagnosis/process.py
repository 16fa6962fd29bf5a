"""Board-wide permittivity and etch, fitted to the input's reflection over the band.

The delay that all outputs share would tell the permittivity too, but a connector or a cable adds
to it just the same. The magnitude of the reflection is blind to those.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from feednet.designer.blueprint import Assembly
from feednet.designer.design import Design
from feednet.evaluation.diagnosis.finding import Finding
from feednet.network.microstrip import Microstrip
from feednet.network.variation import Process, Scatter, solve_built
from synthesis.types import Complexes, Reals

UNITS = np.array([0.01, 10e-6])
"""The fit's two unknowns count per cent of permittivity and tens of micrometres of etch."""
REACH = np.array([12.0, 8.0])
"""In those units: beyond any maker's tolerance, so a fit that ends here is not believed."""
WORTH_TELLING = np.array([1.5, 1.2])
"""Less is within about two standard deviations of the default tolerances."""
EXPLAINED = 0.7
"""A fit is believed only if it takes away this share of the squared misfit."""
INDEPENDENT_POINTS = 10
"""Misfit varies slowly with frequency, so a sweep counts for this many points at most."""
LARGEST_FIT = 256


@dataclass(frozen=True)
class ProcessFit:
    permittivity_factor: float = 1.0
    etch: float = 0.0
    """Both against what the design was sized for."""
    findings: tuple[Finding, ...] = ()


def fit_process(design: Design, hertz: Reals, reflection: Complexes) -> ProcessFit:
    def circuit(at: Reals, process: Process) -> Reals:
        random = np.random.default_rng(0)
        built = solve_built(design.feed, design.circuit_medium, at, process, Scatter(), random)
        return np.abs(built.reflection)

    known = ~np.isnan(reflection)
    return fit_magnitudes(design, hertz[known], np.abs(reflection[known]), circuit)


def fit_magnitudes(
    design: Assembly,
    hertz: Reals,
    measured: Reals,
    circuit: Callable[[Reals, Process], Reals],
    subject: str = "The input's match",
) -> ProcessFit:
    """`measured` has a row for each frequency, as has what `circuit` gives for a process."""
    medium = design.circuit_medium
    if (
        not isinstance(medium, Microstrip)
        or design.elements > LARGEST_FIT
        or len(hertz) < INDEPENDENT_POINTS
        or np.ptp(hertz) < 0.02 * design.frequency
    ):
        return ProcessFit()

    def misfits(trials: np.ndarray) -> np.ndarray:
        change, etch = np.repeat(trials * UNITS, len(hertz), axis=0).T
        process = Process(permittivity_factor=1 + change, etch=etch)
        built = circuit(np.tile(hertz, len(trials)), process)
        return built.reshape(len(trials), -1) - measured.ravel()

    def refine(start: np.ndarray, free: list[int]) -> tuple[np.ndarray, float, np.ndarray]:
        """The best values of the `free` unknowns, their squared misfit and their errors."""
        axes = np.eye(2)[free]
        fit = least_squares(
            lambda x: misfits(x[None] @ axes)[0], start[free], bounds=(-REACH[free], REACH[free]),
            method="dogbox", ftol=0.01, max_nfev=8,
        )  # fmt: skip
        variances = np.diag(np.linalg.pinv(fit.jac.T @ fit.jac)) / (INDEPENDENT_POINTS - 2)
        return fit.x @ axes, 2 * fit.cost, np.sqrt(variances * 2 * fit.cost) @ axes

    grid = np.array(
        [(change, etch) for change in np.arange(-9, 9.1, 1.5) for etch in (-2.5, 0, 2.5)]
    )
    costs = (misfits(grid) ** 2).sum(axis=1)
    unchanged = costs[len(grid) // 2]
    if unchanged < measured.size * 0.003**2:
        return ProcessFit()
    values, cost, errors = refine(grid[costs.argmin()], [0, 1])
    sure = abs(values) > 3 * errors
    if sure.sum() == 1:
        values, cost, errors = refine(values, [int(sure.argmax())])
    if not sure.any() or cost > (1 - EXPLAINED) * unchanged or (abs(values) >= REACH).any():
        return ProcessFit()

    everything = tuple(range(1, design.elements + 1))
    change, etch = (values * UNITS).tolist()
    findings = [
        Finding(
            "permittivity",
            everything,
            f"{subject} is shifted in frequency as if the permittivity were "
            f"{medium.permittivity * (1 + change):.2f}, not {medium.permittivity:.2f} "
            f"({values[0]:+.1f} ± {max(errors[0], 0.1):.1f} %), over the whole board. Solder mask "
            "on the traces does the same; a plain line on this laminate would tell them apart.",
            size=100 * change,
            unit="%",
        ),
        Finding(
            "etch",
            everything,
            f"{subject} fits traces that are {abs(etch) * 1e6:.0f} ± "
            f"{max(10 * errors[1], 1):.0f} µm {'narrower' if etch > 0 else 'wider'} than designed "
            f"for, over the whole board. A {'thicker' if etch > 0 else 'thinner'} laminate looks "
            "much the same; a trace under a microscope would tell them apart.",
            size=etch * 1e6,
            unit="um",
        ),
    ]
    telling = abs(values) / WORTH_TELLING
    told = tuple(findings[each] for each in np.argsort(-telling) if telling[each] >= 1)
    return ProcessFit(1 + change, etch, told)
