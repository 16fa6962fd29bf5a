"""A design's fields as JSON and back. pydantic takes them from the data classes themselves."""

from dataclasses import MISSING, fields, is_dataclass
from functools import cache, partial
from typing import Annotated, Any, Literal, TypeVar, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    create_model,
)

from feednet.board.geometry import Board
from feednet.network import model
from feednet.network.dividers import FORMS
from feednet.network.loads import Loads
from feednet.network.model import Chain, Discontinuity, Divider, Feed, Line, Node, Output, Resistor
from feednet.network.netlist import (
    GROUND,
    Connection,
    Netlist,
    connections,
    input_port,
    output_port,
)
from feednet.parts.catalogue import Catalogue, stock
from feednet.project.file import validate_project
from feednet.project.settings import Project
from instruments.formats import Format
from synthesis import Taper
from synthesis.types import Complexes, Reals

Json = dict[str, Any]
T = TypeVar("T")


def _format_1_to_2(content: Json) -> None:
    """Spell out what format 1 left to be understood."""
    content["aims"] = [content["wanted"]]
    project = content["project"]
    if content.get("boards") and project["fab"]["connector"] == "sma":
        content["connector"] = stock().connectors["sma-generic"].model_dump()
    package = stock().resistors[project["feed"]["package"]]
    content["package"] = package.model_dump(exclude={"series_nh", "parallel_pf", "ground_pf"})
    if substrate := project.get("substrate"):
        substrate |= {"roughness": "0.15 um", "wideband": False, "layers": 2}
    for part in content["netlist"]:
        if part["kind"] == "resistor":
            part["shunt"] = GROUND in part["nodes"]


FORMAT = Format(_format_1_to_2)


def pairs(values: np.ndarray) -> list[Any]:
    return np.stack([values.real, values.imag], axis=-1).tolist()


def _reals(stored: Any) -> np.ndarray:
    if not np.isfinite(values := np.array(stored, float)).all():
        raise ValueError("a number is missing")
    return values


def _coded(read: Any, write: Any) -> Any:
    return Annotated[Any, PlainValidator(read), PlainSerializer(write)]


_Positive = Annotated[float, Field(gt=0, lt=1e15)]
_MM = AfterValidator(lambda mm: mm / 1e3), PlainSerializer(lambda metres: metres * 1e3)
_ARRAYS = {
    Reals: _coded(_reals, np.ndarray.tolist),
    Complexes: _coded(lambda stored: _reals(stored) @ [1, 1j], pairs),
}
_SPECIAL: dict[str, tuple[str, Any]] = {
    "Line.impedance": ("impedance_ohm", _Positive),
    "Line.width": ("width_mm", Annotated[_Positive, *_MM] | None),
    "Line.length": ("length_mm", Annotated[float, *_MM] | None),
    "Resistor.ohm": ("ohm", _Positive),
    "Divider.form": ("form", Literal[tuple(FORMS)]),
    "Divider.level": ("level_ohm", _Positive),
    "Loads.delay": ("delay_s", None),
    "Design.allowance": ("correction", None),
    "Multibeam.allowance": ("correction", None),
    "Design.sections": ("sections", Annotated[int, Field(ge=1, le=3)]),
}
"""The fields that are stored under another key, in another unit or within limits."""
_KINDS: dict[str, type[Any]] = {"line": Line, "resistor": Resistor, "discontinuity": Discontinuity}
_MULTIBEAM_APART = ("project", "taper", "inputs", "circuit", "loads")


def _stored_type(kind: Any) -> Any:
    if get_args(kind)[1:] == (type(None),):
        return _stored_type(get_args(kind)[0]) | None
    if isinstance(kind, type) and is_dataclass(kind):
        return _coded(partial(_load, kind), _dump)
    return _ARRAYS.get(kind, kind)


@cache
def _schema(kind: Any, *apart: str) -> Any:
    declared: Json = {}
    for each in (each for each in fields(kind) if each.name not in apart):
        key, stored = _SPECIAL.get(f"{kind.__name__}.{each.name}", (each.name, None))
        needed = each.default is MISSING and each.default_factory is MISSING
        field = Field(... if needed else None, alias=key)
        declared[each.name] = stored or _stored_type(each.type), field
    return create_model(kind.__name__, __config__=ConfigDict(allow_inf_nan=False), **declared)


def _dump(value: Any, *apart: str) -> Json:
    schema = _schema(value.__class__, *apart)
    held = schema.model_construct(**{name: getattr(value, name) for name in schema.model_fields})
    return held.model_dump(mode="json", by_alias=True)


def _load(kind: type[T], stored: Any, /, **given: Any) -> T:
    read = _schema(kind, *given).model_validate(stored)  # type: ignore[arg-type]
    return kind(**{name: getattr(read, name) for name in read.model_fields_set}, **given)


def _stored_project(project: Project) -> Json:
    taper = project.taper.model_dump(mode="json", exclude_defaults=True)
    return project.model_dump(mode="json", exclude_none=True, exclude={"taper"}) | {"taper": taper}


def _project_and_taper(content: Json, where: object) -> tuple[Project, Taper]:
    FORMAT.upgrade(content, where)
    if own := content["project"].get("parts"):  # They are whole, and take nothing from the stock.
        content["project"]["parts"] = Catalogue.model_validate(own)
    return validate_project(content["project"], where), Taper.from_json(content["taper"])


def encode_antenna(antenna: Any) -> Json:
    """All the fields of an `Antenna`, but for its taper."""
    boards = {"boards": [_dump(antenna.board)], "project": _stored_project(antenna.project)}
    return _dump(antenna, "project", "taper", "board") | boards


def decode_antenna(kind: type[T], content: Json, where: object) -> T:
    project, taper = _project_and_taper(content, where)
    return _load(
        kind, content, project=project, taper=taper, board=_load(Board, *content["boards"])
    )


def _entry(part: Any, nodes: tuple[str, ...] = ()) -> Json:
    kind = type(part).__name__.lower()
    return {"kind": kind, "name": part.name, "nodes": list(nodes)} | _dump(part)


def _stored_loads(loads: Loads) -> Json:
    return {key: value for key, value in _dump(loads, "excitation").items() if value is not None}


def _without_blanks(content: Json) -> Json:
    optional = ("feed", "correction", "board_problem", "boards", "tuned_in")
    return {key: value for key, value in content.items() if value or key not in optional}


def encode_multibeam(design: Any) -> Json:
    """All the fields of a `Multibeam`, but for its taper."""
    content = {
        "inputs": [
            _dump(each, "taper") | {"taper": each.taper.to_json()} for each in design.inputs
        ],
        "netlist": [_entry(*each) for each in design.circuit.connections],
        "loads": _stored_loads(design.loads),
        "project": _stored_project(design.project),
    }
    return _without_blanks(content | _dump(design, *_MULTIBEAM_APART))


def decode_multibeam(kind: type[T], input_kind: type, content: Json, where: object) -> T:
    project, taper = _project_and_taper(content, where)
    inputs: tuple[Any, ...] = tuple(
        _load(input_kind, each, taper=Taper.from_json(each["taper"])) for each in content["inputs"]
    )
    wired = tuple(
        Connection(_load(_KINDS[each["kind"]], each), tuple(map(str, each["nodes"])))
        for each in content["netlist"]
    )
    nets, count = {net for _, nodes in wired for net in nodes}, taper.array.size
    outputs = (port for port in map(output_port, range(1, count + 1)) if port.name in nets)
    ports = (*map(input_port, range(1, len(inputs) + 1)), *outputs)
    circuit = Netlist(wired, ports, count, project.feed.impedance, project.frequency)
    loads = _load(Loads, content["loads"], excitation=project.array.excitation)
    given = zip(_MULTIBEAM_APART, (project, taper, inputs, circuit, loads), strict=True)
    return _load(kind, content, **dict(given))


def encode(design: Any) -> Json:
    """All the fields of a `Design`."""
    feed, project = design.feed, design.project
    models: dict[Discontinuity, int] = {}

    def link(part: model.Part) -> Any:
        """An index into the models, a name in the netlist, or a run of no length written out."""
        if isinstance(part, Discontinuity):
            return models.setdefault(part, len(models))
        return _entry(part) if isinstance(part, Line) and part.length_deg == 0 else part.name

    def tree(node: Any) -> Any:
        if isinstance(node, tuple):
            return [link(each) if isinstance(each, model.Part) else tree(each) for each in node]
        nested = [
            key for key in ("lead", "stages", "arms", "bridge", "branches") if key in vars(node)
        ]
        return _dump(node, *nested) | {key: tree(getattr(node, key)) for key in nested}

    content = {
        "netlist": [_entry(*each) for each in connections(feed)],
        "tree": tree(feed.root),
        "models": [_dump(each) for each in models],
        "feed": _dump(feed, "root", "elements", "impedance", "frequency"),
        "loads": _stored_loads(design.loads),
        "project": _stored_project(project),
    } | _dump(design, "project", "taper", "feed", "loads")
    return _without_blanks(content)


def decode(kind: type[T], content: Json, where: object) -> T:
    """The `Design` of a file's content, in any format. Damage raises whatever it runs into."""
    project, taper = _project_and_taper(content, where)
    named = {part["name"]: _load(_KINDS[part["kind"]], part) for part in content["netlist"]}
    known = named | dict(enumerate(_load(Discontinuity, each) for each in content["models"]))

    def chain(row: list[Any]) -> Chain:
        return tuple(_load(Line, each) if isinstance(each, dict) else known[each] for each in row)

    def tree(node: Json) -> Node:
        if "element" in node:
            return _load(Output, node, lead=chain(node["lead"]))
        stages = tuple(
            _load(
                model.Stage,
                each,
                arms=tuple(map(chain, each["arms"])),
                bridge=chain(each["bridge"]),
            )
            for each in node["stages"]
        )
        branches = tuple(map(tree, node["branches"]))
        return _load(Divider, node, lead=chain(node["lead"]), stages=stages, branches=branches)

    root, count = tree(content["tree"]), taper.array.size
    given = {"impedance": project.feed.impedance, "frequency": project.frequency}
    feed = _load(Feed, content.get("feed", {}), root=root, elements=count, **given)
    loads = _load(Loads, content["loads"], excitation=project.array.excitation)
    return _load(kind, content, project=project, taper=taper, feed=feed, loads=loads)
