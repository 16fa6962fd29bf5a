"""From the waves wanted at the outputs to a feed of lines and resistors.

The tree is built from the outputs up. At each divider the two branches are brought to the same
delay, the power that each needs is reckoned with its own losses, and the divider is sized for it.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from feednet.network.dividers import CHOICES, FORMS
from feednet.network.dividers.form import Request, Sizing, Window, size_divider
from feednet.network.microstrip import Medium, Microstrip, Role
from feednet.network.model import (
    Chain,
    Divider,
    Feed,
    Line,
    Node,
    Output,
    Resistor,
    Stage,
    elements_under,
    walk,
)
from feednet.network.resistors import pad, pad_response, stock_value
from feednet.network.tree import Shape, choose_tree, leaves
from instruments.errors import InputError

LARGEST_PAD_DB = 30
"""Beyond this, more leaks round a chip pad than passes through it."""
SPLIT_RESERVE = 10 ** (0.5 / 10)
"""A new divider leaves room for a larger split, which tuning and correction may ask for."""
EASY_MARGIN_DB = 1.5
"""Under the largest printable split: about what lines of 1.4 times the narrowest and 0.75 times the
widest trace leave, on laminates of 0.254 to 1.6 mm."""
HAIRLINE = 0.4e-3
"""Below this width the usual 10 µm of etch changes an impedance more than the usual 2.5 % of height
does, and unlike the height it changes the wide arm of the same divider far less."""
HAIRLINE_SHARE = 0.4
"""Of the feed line's width. A thin laminate needs such lines for its ordinary splits."""
NEGLIGIBLE_STEP = 0.03
"""On a laminate, a step that reflects under -36 dB gets no transformer."""
TOLERATED_STEP = 0.12
"""A later build does without a transformer that the first lacked, down to -24 dB."""


@dataclass(frozen=True)
class Style:
    """How a feed is to be made. Trace limits apply to microstrip only."""

    divider: str = CHOICES[0]
    impedance: float = 50.0
    min_trace: float = 0.15e-3
    max_trace: float | None = None
    series: str | None = None
    sections: int = 1
    half_band: float = 0.0
    long_arms: bool = True
    search_tree: bool = True
    even_tree: bool = False
    row_length: int | None = None


def plan_feed(
    aims: NDArray[np.complex128],
    medium: Medium,
    style: Style,
    *,
    lags_deg: NDArray[np.float64] | None = None,
    like: Feed | None = None,
    shape: "Shape | None" = None,
) -> Feed:
    """A feed whose outputs are proportional to `aims`.

    `lags_deg` says how many whole turns each path takes: an output's delay is the one nearest to
    it that gives the aim's phase. With `like`, that feed's tree, forms, levels and pads are kept.
    With `shape`, that is the tree, and elements outside it get no output.
    """
    phases = -np.angle(aims, deg=True)
    if lags_deg is None:
        lags_deg = shortest_lags(aims)
    lags = lags_deg + (phases - lags_deg + 180) % 360 - 180
    powers = np.abs(aims) ** 2
    window = printable_window(medium, style)
    if shape is None:
        shape = shape_of(like.root) if like else tree_for(powers, style, window)
    planner = _Planner(powers, lags, medium, style, window)
    if like:
        planner.earlier = {_label(elements_under(node)): node for node in walk(like.root)}
        planner.pads_db = {key - 1: round(db) for key, db in pad_losses_db(like).items()}
    branch = planner.build(shape, is_root=True)
    # A feed of one output is still a line.
    root = planner.finish(branch, (), 90.0 if isinstance(shape, int) else 0.0)
    return Feed(root, len(aims), style.impedance, medium.frequency)


def tree_for(powers: NDArray[np.float64], style: Style, window: Window | None) -> Shape:
    widest_db = window.widest_split_db if window else math.inf
    stand_in = style.long_arms and any(form.replaces == style.divider for form in FORMS.values())
    return choose_tree(
        powers,
        row_length=style.row_length or len(powers),
        easy_split_db=widest_db - EASY_MARGIN_DB,
        long_split_db=widest_db - 10 * math.log10(SPLIT_RESERVE) if stand_in else math.inf,
        search=style.search_tree,
        even=style.even_tree,
    )


def shortest_lags(
    aims: NDArray[np.complex128], delays_deg: NDArray[np.float64] | float = 0.0
) -> NDArray[np.float64]:
    """Path lengths that give the aims' phases: `delays_deg`, and as little more as will do."""
    rest = (-np.angle(aims, deg=True) - delays_deg).round(6) % 360
    ordered = np.sort(rest[aims != 0])
    gaps = np.diff(ordered, prepend=ordered[-1] - 360).round(3)
    start = ordered[np.argmax(gaps)]
    return delays_deg + start + (rest - start + 1e-6) % 360 - 1e-6


def printable_window(medium: Medium, style: Style) -> Window | None:
    if not isinstance(medium, Microstrip):
        return None
    narrowest, widest = style.min_trace, style.max_trace or medium.widest_line()
    feed_width = medium.width(style.impedance)
    if not narrowest <= feed_width <= widest:
        cure = (
            "a thicker laminate or a smaller fab.min_trace"
            if feed_width < narrowest
            else "a thinner laminate or a larger fab.max_trace"
        )
        raise InputError(
            f"Not even the first divider can be made: a {style.impedance:g} Ω line is "
            f"{feed_width * 1e3:.3f} mm wide here, and a trace must be at least "
            f"{narrowest * 1e3:.3f} mm and at most {widest * 1e3:.3f} mm. Use {cure}."
        )
    sturdy = max(1.4 * narrowest, min(HAIRLINE, HAIRLINE_SHARE * feed_width))
    easy = max(0.75 * widest, feed_width), min(sturdy, feed_width)
    # A hair inside the limits, so that rounding in an export can't cross them.
    return Window(*map(medium.impedance, (widest * 0.999, *easy, narrowest * 1.005)))


def shape_of(node: Node) -> Shape:
    if isinstance(node, Output):
        return node.element - 1
    return shape_of(node.branches[0]), shape_of(node.branches[1])


def planned_delays(node: Node, so_far: float = 0.0) -> list[tuple[int, float]]:
    """Each element, and the length of its path in radians."""
    so_far += sum(math.radians(part.length_deg) for part in node.lead if isinstance(part, Line))
    if isinstance(node, Output):
        return [(node.element, so_far)]
    delays = []
    for side, branch in enumerate(node.branches):
        arm = [part for stage in node.stages for part in stage.arms[side] if isinstance(part, Line)]
        delays += planned_delays(branch, so_far + math.radians(sum(a.length_deg for a in arm)))
    return delays


def pad_losses_db(feed: Feed) -> dict[int, float]:
    """The loss of each pad, by element number."""
    losses = {}
    for node in walk(feed.root):
        if isinstance(node, Output) and (passed := _pad_efficiency(node.lead, feed.impedance)) < 1:
            losses[node.element] = -10 * math.log10(passed)
    return losses


def _pad_efficiency(lead: Chain, impedance: float) -> float:
    ohms = [part.ohm for part in lead if isinstance(part, Resistor)]
    return pad_response(ohms[0], ohms[1], impedance)[1] ** 2 if ohms else 1.0


def _label(elements: list[int]) -> str:
    """A divider is named after the elements it feeds, and an output after its own."""
    return f"E{elements[0]}" if len(elements) == 1 else f"D{elements[0]}-{elements[-1]}"


class _Branch(NamedTuple):
    """A subtree that still lacks the transformer and the run at its input."""

    node: Node
    name: str
    run: float
    power: float
    surplus_deg: float
    """The delay to each of its outputs, less the lag wanted there: the same for all of them."""


@dataclass
class _Planner:
    powers: NDArray[np.float64]
    lags: NDArray[np.float64]
    medium: Medium
    style: Style
    window: Window | None
    earlier: dict[str, Node] = field(default_factory=dict)
    pads_db: dict[int, int] = field(default_factory=dict)

    def build(self, shape: Shape, is_root: bool = False) -> _Branch:
        name = _label([index + 1 for index in leaves(shape)])
        if isinstance(shape, int):
            loss_db, impedance = self.pads_db.get(shape), self.style.impedance
            lead = pad(name, loss_db, impedance, self.style.series) if loss_db else ()
            power = self.powers[shape] / _pad_efficiency(lead, impedance)
            return _Branch(Output(shape + 1, lead), name, impedance, power, -self.lags[shape])
        branches = [self.build(shape[0]), self.build(shape[1])]
        while not (joined := self._join(name, branches, is_root)):
            weak = int(branches[1].power < branches[0].power)
            split_db = abs(10 * math.log10(branches[1].power / branches[0].power))
            for index in leaves(shape[weak]):
                self.pads_db[index] = self.pads_db.get(index, 0) + 1
                if self.pads_db[index] > LARGEST_PAD_DB or split_db < 1:
                    raise self._refusal(name, split_db)
            branches[weak] = self.build(shape[weak])
        return joined

    def finish(self, branch: _Branch, exits: tuple[float, ...], run_deg: float) -> Node:
        """The branch with the parent's transformer and its run put in front."""
        lead = (
            *self._quarter_waves(f"{branch.name}.match", "transformer", exits),
            self.medium.line(f"{branch.name}.run", "run", branch.run, run_deg),
        )
        return replace(branch.node, lead=lead + branch.node.lead)

    def _join(self, name: str, branches: list[_Branch], is_root: bool) -> _Branch | None:
        ratio = branches[1].power / branches[0].power
        # The split sets the widths, the widths the losses and the losses the split.
        for _ in range(3):
            sizing = self._size(name, ratio, (branches[0].run, branches[1].run), is_root)
            if sizing is None:
                return None
            exits = [self._needed_exit(sizing, side, branches[side]) for side in (0, 1)]
            surplus = [
                branch.surplus_deg + 90 * (len(arm) + len(each))
                for branch, arm, each in zip(branches, sizing.arms, exits, strict=True)
            ]
            nodes = [
                self.finish(branch, each, round(float(max(surplus) - own), 5))
                for branch, each, own in zip(branches, exits, surplus, strict=True)
            ]
            arms = [
                self._quarter_waves(f"{name}.{side}", "arm", arm)
                for side, arm in zip("ab", sizing.arms, strict=True)
            ]
            needs = [
                branch.power / self._efficiency(arm + node.lead[: len(each) + 1])
                for branch, arm, node, each in zip(branches, arms, nodes, exits, strict=True)
            ]
            sized_ratio, ratio = ratio, needs[1] / needs[0]
            if abs(ratio / sized_ratio - 1) < 1e-4:
                break
        assert sizing is not None
        entry = self._quarter_waves(f"{name}.entry", "transformer", sizing.entry)
        divider = Divider(
            name=name,
            form=sizing.form.name,
            power_ratio_db=10 * math.log10(sized_ratio),
            level=sizing.level,
            lead=entry,
            stages=self._stages(name, sizing, arms),
            branches=(nodes[0], nodes[1]),
        )
        power = sum(needs) / self._efficiency(entry)
        return _Branch(divider, name, sizing.run, power, max(surplus) + 90 * len(entry))

    def _size(
        self, name: str, ratio: float, loads: tuple[float, float], is_root: bool
    ) -> Sizing | None:
        style, form = self.style, FORMS[self.style.divider]
        request = Request(form, ratio, loads, style.impedance, style.sections, self.window, is_root)
        earlier = self.earlier.get(name)
        if isinstance(earlier, Divider):
            kept = replace(request, form=FORMS[earlier.form])
            if sizing := size_divider(kept, earlier.level) or size_divider(kept):
                return sizing
        forms = [form]
        if style.long_arms:
            forms += [each for each in FORMS.values() if each.replaces == form.name]
        reserve = ratio * SPLIT_RESERVE if ratio >= 1 else ratio / SPLIT_RESERVE
        for form in forms:
            roomy = size_divider(replace(request, form=form, ratio=reserve))
            if roomy and (sizing := size_divider(replace(request, form=form), roomy.level)):
                return sizing
        return None

    def _needed_exit(self, sizing: Sizing, side: int, branch: _Branch) -> tuple[float, ...]:
        negligible = NEGLIGIBLE_STEP if self.window else 1e-9
        if earlier := self.earlier.get(branch.name):
            had_one = any(part.name.startswith(f"{branch.name}.match") for part in earlier.lead)
            negligible = -1.0 if had_one else TOLERATED_STEP if self.window else negligible
        step = abs(math.log(sizing.ends[side] / branch.run))
        return sizing.exits[side] if step > negligible else ()

    def _stages(self, name: str, sizing: Sizing, arms: list[Chain]) -> tuple[Stage, ...]:
        ohms = sizing.form.resistors(sizing, self.style.half_band)
        bridges = [
            (Resistor(_numbered(f"{name}.R", index, ohms), stock_value(ohm, self.style.series)),)
            for index, ohm in enumerate(ohms)
        ]
        if len(bridges) <= 1:
            return (Stage((arms[0], arms[1]), *bridges),)
        return tuple(Stage(((a,), (b,)), each) for a, b, each in zip(*arms, bridges, strict=True))

    def _quarter_waves(self, name: str, role: Role, impedances: tuple[float, ...]) -> Chain:
        return tuple(
            self.medium.line(_numbered(name, index, impedances), role, impedance, 90.0)
            for index, impedance in enumerate(impedances)
        )

    def _efficiency(self, chain: Chain) -> float:
        return math.prod(self.medium.efficiency(part) for part in chain if isinstance(part, Line))

    def _refusal(self, name: str, split_db: float) -> InputError:
        assert self.window is not None
        need = (
            "has no printable form even for an equal split"
            if split_db < 1
            else f"still needs a {split_db:.1f} dB split after attenuators of {LARGEST_PAD_DB} dB"
        )
        return InputError(
            f"Divider {name} can't be made: it {need}, and the trace limits allow only "
            f"{self.window.lowest:.0f} to {self.window.highest:.0f} Ω. Ways out: a thicker "
            "laminate, a smaller fab.min_trace, a larger fab.max_trace, or a gentler taper "
            '(method = "optimal" with max_ratio).'
        )


def _numbered(name: str, index: int, among: tuple[float, ...]) -> str:
    return name if len(among) == 1 else f"{name}{index + 1}"
