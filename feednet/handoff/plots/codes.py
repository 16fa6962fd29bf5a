"""A picture of an active array's beams, and of the states that make them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from feednet.correction.active.codebook import Codebook
from feednet.handoff.plots.canvas import LIMIT, MUTED, PENS, Sheet
from feednet.handoff.plots.views import floor_db, levels_db, views_of
from feednet.handoff.wording import frequency_text
from instruments.measurement.traces import decibels

MOST_CUTS, CUTS_IN_A_ROW = 6, 3
MOST_DOTS = 20_000


def codes_plot(book: Codebook) -> Sheet:
    """Of many beams, a few evenly spread get a cut."""
    places = np.unique(np.linspace(0, len(book.beams) - 1, MOST_CUTS).round().astype(int))
    rows = np.array_split(places, -(-len(places) // CUTS_IN_A_ROW))
    sheet = Sheet([*((2.1, [1] * len(rows[0])) for _ in rows), (2.1, (1, 1))], book.simulated)
    *cuts, levels, states = sheet.panels
    floor = min(floor_db(book.beams[place].goal.taper) for place in places)
    for panel, place in zip(cuts, places, strict=False):
        beam = book.beams[place]
        taper = beam.goal.taper
        views = views_of(taper)[:2]
        for role, label, weights in (
            ("target", "Target", taper.weights),
            ("predicted", "With these codes", beam.excitation),
        ):
            curve = views[0].thinned(levels_db(taper, weights, views)[0])
            panel.plot(*curve, label=label, **PENS[role])
        if limit := beam.goal.limits.get("sidelobe"):
            panel.axhline(limit.value, label="Sidelobe limit", **PENS["limit"])
        panel.set_title(f"Steered to {beam.steer_deg:g}°".replace("-", "−"))
        panel.set(xlim=(-90, 90), ylim=(floor, 3), xticks=range(-90, 91, 30))
        panel.set(xlabel=views[0].axis_label, ylabel="Level (dB)")
    for panel in cuts[len(places) :]:
        panel.set_visible(False)
    _draw_levels(levels, book)
    _draw_states(states, book)
    return sheet


def _draw_levels(panel: Axes, book: Codebook) -> None:
    beams = sorted(book.beams, key=lambda each: each.steer_deg)
    angles = [each.steer_deg for each in beams]
    limits = [each.goal.limits.get("sidelobe") for each in beams]
    pen: dict[str, Any]
    for role, marker, levels in (
        ("target", "o", [each.goal.taper.metrics.sidelobe_db for each in beams]),
        ("limit", "_", [each and each.value for each in limits]),
        ("predicted", "o", [each.metrics.sidelobe_db for each in beams]),
    ):
        # Nothing is known between two beams.
        pen = PENS[role] | ({"linestyle": "none"} if role == "predicted" else {})
        panel.plot(angles, np.array(levels, float), marker=marker, markersize=5, **pen)
    panel.set_title(f"Sidelobes at {frequency_text(book.project.frequency)}")
    panel.set(xlabel="Steering angle (°)", ylabel="Level (dB)")
    if angles[0] == angles[-1]:
        panel.set(xlim=(angles[0] - 1, angles[0] + 1), xticks=angles[:1])


def _draw_states(panel: Axes, book: Codebook) -> None:
    every = np.unique(np.concatenate([each.transmission for each in book.states.channels]))
    every = every[:: 1 + len(every) // MOST_DOTS]
    chosen = np.concatenate([each.transmission for each in book.beams])
    pen: dict[str, Any]
    faint: dict[str, Any] = (
        {"markersize": 3} if len(every) < 500 else {"markersize": 1.5, "alpha": 0.25}
    )
    for values, label, pen in (
        (every, "States", {"color": MUTED, **faint}),
        (chosen, "Chosen", {"color": PENS["measured"]["color"], "markersize": 4.5}),
    ):
        points = np.angle(values, deg=True), decibels(values)
        panel.plot(*points, "o", label=label, markeredgewidth=0, rasterized=True, **pen)
    middle, gap = book.coverage.middle_deg, book.coverage.gap_deg
    if gap[0] and np.ptp(middle) + np.ptp(gap) == 0:
        for turn in (-360, 0):
            edges = middle[0] + turn + gap[0] * np.array([-0.5, 0.5])
            panel.axvspan(*edges, color=LIMIT, alpha=0.1, linewidth=0, label="Out of range")
    low, high = panel.get_ylim()
    top = float(decibels(every).max())
    panel.set_ylim(max(low, top - 60), min(high, top + 3))
    panel.set_title("The channels' states")
    panel.set(xlabel="Phase (°)", ylabel="Gain (dB)", xlim=(-180, 180), xticks=range(-180, 181, 90))
