"""The form's fields. Any key that has none is edited in the project's text."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from feednet.network.dividers import CHOICES
from feednet.parts.catalogue import Catalogue
from feednet.project.settings import NETWORKS
from feednet.project.spelling import choose
from feednet.project.taper_methods import METHODS, TAPER_METHODS, WINDOWS, keys_of


class Field(NamedTuple):
    key: str
    label: str
    kind: Literal["text", "number", "list", "choice"] = "text"
    hints: tuple[str, ...] = ("",)
    """What each box shows while it is empty. A field with two boxes holds a pair."""
    unit: str = ""
    """After the box, or between two."""
    choices: Sequence[str] = ()
    group: str = ""


def _choice(key: str, label: str, choices: Sequence[str], unset: str = "default") -> Field:
    return Field(key, label, "choice", (unset,), choices=list(choices))


_TAPER = (
    Field("taper.sidelobe", "Sidelobes", "number", unit="dB"),
    Field("taper.nbar", "n̄", "number", ("default",)),
    Field("taper.beta", "β", "number"),
    Field("taper.beamwidth", "Beamwidth", "number", ("any",), "°"),
    Field("taper.sector", "Sector", "list", ("from, to",), "°"),
    Field("taper.shape", "Shape", hints=("cosecant, or a file",)),
    Field("taper.transition", "Transition", "number", unit="°"),
    Field("taper.ripple", "Ripple", "number", unit="dB"),
    _choice("taper.window", "Window", WINDOWS),
    Field("taper.nulls", "Nulls", "list", unit="°"),
    Field("taper.null_depth", "Null depth", "number", unit="dB"),
    Field("taper.max_ratio", "Weight ratio", "number", ("any",), "dB"),
    Field("taper.mask", "Mask", hints=("a file",)),
    Field("taper.beams", "Beams", "list", unit="°"),
    Field("taper.levels", "Levels", "list", ("equal",), "dB"),
    Field("taper.beam", "Beam", "number"),
    _choice("taper.base", "Base", WINDOWS),
    Field("taper.amplitudes", "Amplitudes", "list"),
    Field("taper.phases", "Phases", "list", unit="°"),
    Field("taper.file", "Table", hints=("a file",)),
)


def fields_of(tables: dict[str, Any], parts: Catalogue) -> list[Field]:
    """Those that bear on this kind of project, and any other that it gives a value."""
    return [
        field._replace(group=group)
        for group, fields in _groups(tables, parts)
        for field, applies in fields
        if applies or given(tables, field.key) is not None
    ]


def given(tables: Any, key: str) -> Any:
    for step in key.split("."):
        tables = tables.get(step) if isinstance(tables, dict) else None
    return tables


def spelt(typed: Any, choices: Sequence[str]) -> str | None:
    try:
        return None if typed is None else choose(typed, choices)
    except ValueError:
        return None


def taper_keys(tables: dict[str, Any]) -> list[str]:
    """Those that the project's method takes, with those of its window or base."""
    typed = given(tables, "taper.method")
    named = (name for name, each in METHODS.items() if spelt(typed, [name, *each.aliases.split()]))
    keys = keys_of(method) if (method := next(named, None)) else []
    for key, usual in (("window", "kaiser"), ("base", "chebyshev")):
        if key in keys:
            keys += METHODS[spelt(given(tables, f"taper.{key}"), WINDOWS) or usual].keys.split()
    return keys


def _groups(
    tables: dict[str, Any], parts: Catalogue
) -> Iterator[tuple[str, list[tuple[Field, bool]]]]:
    antenna, laminate = "radiator" in tables, "substrate" in tables
    own = spelt(given(tables, "radiator.kind"), ["own"]) is not None
    patch, active = antenna and not own, "beamformer" in tables
    network = spelt(given(tables, "feed.network"), NETWORKS)
    placed, keys = given(tables, "array.positions") is not None, taper_keys(tables)
    families = dict.fromkeys(each.family for each in parts.connectors.values() if each.family)
    pitch = "default" if antenna else "0.5 lambda"
    yield "Array", [
        (Field("name", "Name"), True),
        (Field("frequency", "Frequency", hints=("5.8 GHz",)), True),
        (Field("band", "Band", hints=("low", "high"), unit="to"), True),
        (Field("array.elements", "Elements", "number", ("", "1 row"), "×"), not placed),
        (Field("array.spacing", "Spacing", hints=(pitch, "same"), unit="×"), not placed),
        (Field("array.positions", "Positions", "list"), False),
        (_choice("radiator.kind", "Radiators", ["patch", "own"], "on connectors"), True),
        (Field("array.element", "Element", hints=("isotropic",),
               choices=["isotropic", "dipole", "patch", "cos^1.3"]), not patch),
        (_choice("radiator.feed", "Patch feed", ["inset", "edge"]), patch),
        (Field("radiator.width", "Patch width", hints=("default",)), patch),
        (Field("radiator.file", "Copper", hints=("a DXF or Gerber",)), own),
        (Field("radiator.sparameters", "S-parameters", hints=("a Touchstone file",)), own),
    ]  # fmt: skip
    yield "Taper", [
        (_choice("taper.method", "Method", TAPER_METHODS, "none"), network != "butler"),
        *((field, field.key.removeprefix("taper.") in keys) for field in _TAPER),
        (Field("taper.steer", "Steer (°)", "number", ("0", "0"), "at φ"), network != "butler"),
    ]  # fmt: skip
    yield "Beamformer", [
        (Field("beamformer.phase_bits", "Phase bits", "number", ("analogue",)), active),
        (Field("beamformer.gain_states", "Gain states", "number", ("1",)), active),
    ]  # fmt: skip
    yield "Laminate", [
        (Field("substrate.material", "Material", "choice", ("your own" if laminate else "none",),
               choices=list(parts.laminates)), True),
        (Field("substrate.height", "Thickness", hints=("0.508 mm",)), laminate),
        (Field("substrate.copper", "Copper", hints=("35 um",)), laminate),
        (Field("substrate.permittivity", "Permittivity", "number", ("the material's",)), laminate),
        (Field("substrate.loss_tangent", "Loss tangent", "number", ("the material's",)), laminate),
    ]  # fmt: skip
    yield "Feed and board", [
        (_choice("feed.network", "Network", NETWORKS[1:], NETWORKS[0]), True),
        (_choice("feed.divider", "Dividers", CHOICES), network not in ("series", "butler")),
        (Field("fab.max_size", "Largest board", hints=("460 mm", "580 mm"), unit="×"), laminate),
        (Field("fab.output_pitch", "Output pitch", hints=("the elements'",)),
         laminate and not antenna),
        (Field("fab.min_trace", "Least trace", hints=("0.15 mm",)), laminate),
        (Field("fab.min_gap", "Least gap", hints=("0.15 mm",)), laminate),
        (_choice("fab.connector", "Connector", [*families, "none"]), laminate),
        (Field("feed.impedance", "Impedance", "number", ("50",), "Ω"), True),
        (Field("feed.power", "Power", hints=("0.1 W",)), laminate),
    ]  # fmt: skip
    yield "Limits of a built board", [
        (Field("limits.sidelobe", "Sidelobes", "number", ("3 short of the target",), "dB"), True),
        (Field("limits.return_loss", "Return loss", "number", ("15",), "dB"), True),
        (Field("limits.amplitude", "Amplitude", "number", ("0.5",), "dB"), not antenna),
        (Field("limits.phase", "Phase", "number", ("5",), "°"), not antenna),
        (Field("limits.isolation", "Isolation", "number", ("15",), "dB"), not antenna),
        (Field("limits.null", "Null depth", "number", ("default",), "dB"), network == "monopulse"),
    ]  # fmt: skip
