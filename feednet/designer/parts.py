"""Choosing a design's connector and resistors, and saying where they don't suit it."""

from collections.abc import Iterator

from feednet.board.cells.connector import takes_line
from feednet.board.cells.resistor import obstacle
from feednet.designer.hardware import Hardware
from feednet.network.microstrip import Medium, Microstrip
from feednet.parts.entries import Connector, Package
from feednet.project.settings import Project
from instruments.readers.text import hertz as hertz_text
from instruments.readers.text import listed

IMPEDANCE_TOLERANCE = 0.05
"""A connector this far from the feed's impedance reflects -32 dB, which is less than its launch."""


def connector_for(project: Project, medium: Medium) -> Connector | None:
    """The first that suits, among those that the project allows; or else the least unsuited."""
    typed, entries = project.fab.connector, project.catalogue.connectors
    if typed == "none" or not isinstance(medium, Microstrip):
        return None
    if typed in entries:
        return entries[typed]
    width = medium.width(project.feed.impedance)

    def faults(each: Connector) -> tuple[float, ...]:
        found = _connector_misfits(each, project)
        return (
            not takes_line(each, width, project.fab.min_gap),
            -each.max_ghz if "frequency" in found else -1e9,
            "impedance" in found,
            "thickness" in found,
            -each.power_w if "power" in found else -1e9,
        )

    return min((each for each in entries.values() if typed in (None, each.family)), key=faults)


def package_for(
    project: Project, medium: Medium, watts: float = 0.0, *, flanges: bool = True
) -> Package:
    """Likewise, for resistors that take up to `watts`."""
    entries = project.catalogue.resistors
    if project.feed.package or not isinstance(medium, Microstrip):
        return entries[project.feed.package or "0402"]

    def faults(each: Package) -> tuple[float, ...]:
        return (
            bool(obstacle(each, medium, project.fab.min_gap)),
            -min(each.max_ghz, _highest(project) / 1e9),
            -min(each.power_w, watts),
        )

    return min((each for each in entries.values() if flanges or not each.cutout_mm), key=faults)


def _highest(project: Project) -> float:
    return project.band[1] if project.band else project.frequency


def _connector_misfits(connector: Connector, project: Project) -> dict[str, str]:
    assert project.substrate
    found, hertz, feed = {}, _highest(project), project.feed
    thickness = 1e3 * project.substrate.microstrip(project.catalogue, project.frequency).thickness
    thinnest, thickest = connector.thickness_mm
    if hertz > connector.max_ghz * 1e9:
        found["frequency"] = f"it is for up to {connector.max_ghz:g} GHz, not {hertz_text(hertz)}"
    if abs((connector.impedance_ohm or feed.impedance) / feed.impedance - 1) > IMPEDANCE_TOLERANCE:
        found["impedance"] = f"it is for {connector.impedance_ohm:g} Ω, not {feed.impedance:g} Ω"
    if not thinnest <= round(thickness, 4) <= thickest:
        found["thickness"] = (
            f"it is for boards of {thinnest:g} to {thickest:g} mm, not {thickness:.2f} mm"
        )
    if feed.power > (rating := connector.power_at(hertz)):
        found["power"] = f"it carries about {rating:.0f} W here, not {feed.power:g} W"
    return found


def misfits(design: Hardware) -> Iterator[str]:
    """A sentence for each part that is used beyond its limits, with what would suit."""
    project, package, medium = design.project, design.package, design.medium
    if not project.substrate:
        return
    own = "Add one to the project's parts file"
    free = project.model_copy(
        update={
            "fab": project.fab.model_copy(update={"connector": None}),
            "feed": project.feed.model_copy(update={"package": None}),
        }
    )
    if design.connector and (found := _connector_misfits(design.connector, project)):
        best = connector_for(free, medium)
        cure = f"No connector in the catalogue suits. {own}."
        if best and not _connector_misfits(best, project):
            cure = f'fab.connector = "{best.name}" suits.'
        causes = "; ".join(found.values())
        yield f"The connector {design.connector.name} doesn't suit this design: {causes}. {cure}"

    watts = {name: max(each) for name, each in design.dissipation.items()}
    hertz, most, faults = _highest(project), max(watts.values(), default=0.0), []
    if watts and hertz > package.max_ghz * 1e9:
        faults.append(
            f"A {package.name} resistor is for up to {package.max_ghz:g} GHz, not "
            f"{hertz_text(hertz)}."
        )
    has_outputs = any(port.role == "output" for port in design.netlist.ports)
    if hot := [name for name, each in watts.items() if each > package.power_w]:
        faults.append(
            f"At {project.feed.power:g} W in{' and one output open' * has_outputs}, {listed(hot)} "
            f"must take up to {most:.3g} W, above the {package.power_w:g} W of a {package.name} "
            "resistor."
        )
    if faults:
        better = package_for(free, medium, most, flanges=not design.has_attenuators)
        cure = f"No resistor in the catalogue suits this board. {own}"
        # A feed's own choice has tried that one already.
        untried = project.feed.package or not has_outputs
        if untried and better.power_w >= most and better.max_ghz * 1e9 >= hertz:
            cure = f'Choose feed.package = "{better.name}"'
        if not design.has_attenuators:
            cure += ', or use feed.divider = "tee"'
        yield f"{' '.join(faults)} {cure}."


def cautions(design: Hardware) -> Iterator[str]:
    """What the user must see to, even where the parts suit."""
    used: list[Connector | Package] = [design.connector] if design.connector else []
    used += [design.package] if design.dissipation and design.project.substrate else []
    for entry in used:
        if entry.unchecked:
            yield (
                f"The catalogue's entry {entry.name} has its {entry.unchecked} from no data sheet. "
                "Check the entry against the part that you buy before ordering the board, and "
                "correct it in the project's parts file."
            )
