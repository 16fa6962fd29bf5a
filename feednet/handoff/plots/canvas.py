"""The look that all plots share, and their way into a page or a file.

Each property is set on the figure's own parts. matplotlib's global settings are never changed, so
threads can draw at once, and a user's own settings don't show in our plots.
"""

import io
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter

from instruments.errors import InputError
from instruments.files import write_atomic

INK, MUTED, RULE, GRID, LIMIT = "#1c2530", "#5d6875", "#aab2bc", "#e4e8ec", "#b3261e"
WIDTH_IN = 9.6
PENS: dict[str, dict[str, Any]] = {
    "target": {"color": "#c3cad3", "linewidth": 4, "zorder": 2},
    "predicted": {"color": "#1f63b5", "linewidth": 1.1, "zorder": 3},
    "expected": {"color": "#0b8561", "linewidth": 1.6, "zorder": 4},
    "solved": {"color": "#7a3fa8", "linewidth": 1.6, "zorder": 4},
    "measured": {"color": "#d9631a", "linewidth": 1.6, "zorder": 5},
    "cut": {"color": "#7a3fa8", "linewidth": 1.6, "zorder": 6},
    "trimmed": {"color": "#b8338a", "linewidth": 1.2, "linestyle": (0, (4, 2)), "zorder": 6},
    "corrected": {"color": "#0b8561", "linewidth": 1.6, "zorder": 7},
    "limit": {"color": LIMIT, "linewidth": 0.9, "linestyle": (0, (5, 3)), "zorder": 2.5},
    "element": {"color": MUTED, "linewidth": 0.9, "linestyle": (0, (1, 2)), "zorder": 2.5},
}
_LEFT, _RIGHT, _ABOVE, _BELOW, _LEGEND = 0.68, 0.2, 0.3, 0.5, 0.3
"""Inches about each panel. Fixed margins draw three times faster than a layout engine."""


def blank(width_in: float, height_in: float) -> Figure:
    return Figure((width_in, height_in), 72, facecolor="white", layout="none")  # type: ignore[arg-type]


def rendered(figure: Figure, form: str, dpi: float) -> bytes:
    content = io.BytesIO()
    figure.savefig(
        content, format=form, dpi=dpi, facecolor="white", transparent=False,
        bbox_inches=figure.bbox_inches,
    )  # fmt: skip
    return content.getvalue()


def dress(axes: Axes) -> None:
    axes.set(facecolor="white", axisbelow=True, xmargin=0.05, ymargin=0.05)
    axes.set_prop_cycle(color=[INK], ls=["-"], marker=["none"], lw=[1.2], ms=[5], mew=[1])
    axes.minorticks_off()
    axes.grid(True, color=GRID, linestyle="-", linewidth=0.8, alpha=1)
    axes.tick_params(length=0, pad=4, labelsize=9, colors=MUTED)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom", "polar"), edgecolor=RULE, linewidth=0.8)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(size=9, color=MUTED, weight="normal")
        axis.labelpad = 4


class Panel(Axes):
    def __init__(self, *place: Any, **options: Any) -> None:
        super().__init__(*place, **options)
        dress(self)

    def set_title(self, label: str, *_: Any, **options: Any) -> Text:
        usual: Any = {"loc": "left", "y": 1, "pad": 6, "size": 9.5, "weight": "bold", "color": INK}
        return super().set_title(label, **usual | options)


class _PageRenderer(RendererSVG):
    """Writes text as text, which matplotlib otherwise does only by a global setting."""

    draw_text = RendererSVG._draw_text_as_text  # type: ignore[attr-defined, assignment]


class Sheet:
    """Rows of panels under one legend. Each row is its height in inches and its panels' widths."""

    def __init__(
        self, rows: Sequence[tuple[float, Sequence[float]]], simulated: bool, *, legend: bool = True
    ) -> None:
        top = sum(_ABOVE + tall + _BELOW for tall, _ in rows)
        height = top + _LEGEND * (legend or simulated)
        self.figure = blank(WIDTH_IN, height)
        self.panels: list[Axes] = []
        for tall, shares in rows:
            left, bottom = 0.0, top - _ABOVE - tall
            for share in shares:
                cell = WIDTH_IN * share / sum(shares)
                box = (left + _LEFT) / WIDTH_IN, bottom / height
                size = (cell - _LEFT - _RIGHT) / WIDTH_IN, tall / height
                self.panels.append(self.figure.add_axes((*box, *size), axes_class=Panel))
                left += cell
            top = bottom - _BELOW
        if simulated:
            self.figure.text(
                1 - _RIGHT / WIDTH_IN, 1 - 0.18 / height, "SIMULATED", ha="right", va="center",
                size=8, weight="bold", color="#7a4b00",
                bbox={"boxstyle": "round,pad=0.35", "facecolor": "#ffedc2", "linewidth": 0},
            )  # fmt: skip

    def _finished(self) -> Figure:
        entries: dict[str, Any] = {}
        for panel in self.panels:
            for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
                entries.setdefault(label, handle)
        if entries:
            crowded = sum(len(label) + 7 for label in entries) > 112
            self.figure.legend(
                entries.values(), entries, loc="upper left", borderaxespad=0.2,
                bbox_to_anchor=((_LEFT - 0.08) / WIDTH_IN, 1), handlelength=1.8, columnspacing=1.4,
                ncols=-(-len(entries) // 2) if crowded else len(entries),
                labelspacing=0.15, borderpad=0.1 if crowded else 0.5,
                frameon=False, fontsize=9, labelcolor=INK, numpoints=1,
            )  # fmt: skip
        for axes in self.figure.findobj(Axes):
            for axis in (axes.xaxis, axes.yaxis):
                if isinstance(axis.get_major_formatter(), ScalarFormatter):
                    plain = ScalarFormatter(False, False, False, usetex=False)
                    plain.set_scientific(False)
                    axis.set_major_formatter(plain)
        for text in self.figure.findobj(Text):
            text.set(family="DejaVu Sans", style="normal", usetex=False, parse_math=False)
        return self.figure

    def png(self, dpi: int = 150) -> bytes:
        return rendered(self._finished(), "png", dpi)

    def save(self, path: Path, dpi: int = 150) -> Path:
        form = path.suffix.lower().lstrip(".")
        if form not in ("png", "svg", "pdf"):
            raise InputError(f"Can't draw {path.name}. End the name with .png, .svg or .pdf.")
        return write_atomic(path, rendered(self._finished(), form, dpi))

    def svg(self, name: str, description: str) -> str:
        """An element for a page. Its ids begin with `name`, so that several can share the page."""
        picture, figure = io.StringIO(), self._finished()
        width, height = figure.get_size_inches()
        page = _PageRenderer(72 * width, 72 * height, picture, image_dpi=100)
        figure.draw(MixedModeRenderer(figure, width, height, 100, page))  # type: ignore[arg-type]
        page.finalize()
        text = picture.getvalue()
        box = re.search(r'viewBox="[^"]*"', text)
        assert box is not None
        body = text[text.index("</defs>") + len("</defs>") :]
        body = re.sub(r'<g id="[^"]*"', "<g", body)
        for number, random_id in enumerate(re.findall(r' id="([^"]*)"', body)):
            body = body.replace(random_id, f"{name}-{number}")
        body = re.sub("'DejaVu Sans'", "var(--sans)", body)
        body = re.sub(r"\s+", " ", re.sub(r"(\.\d\d)\d{4}\b", r"\1", body))
        return f'<svg class="plot" {box[0]} role="img" aria-label="{escape(description)}">{body}'
