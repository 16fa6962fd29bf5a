"""What a user must know of an antenna before ordering it."""

from collections.abc import Iterator

from feednet.designer.antennas import own
from feednet.designer.antennas.antenna import Antenna
from feednet.network.antenna.resonator import THICKNESS_WAVELENGTHS
from feednet.project.settings import Project
from instruments.errors import InputError


def refuse_misfits(project: Project) -> None:
    """Keys that mean nothing for an antenna must not seem to have had an effect."""
    if not project.substrate:
        raise InputError("Patches are etched on a laminate. Add a [substrate] table.")
    array, fab = project.array, project.fab
    for key, typed in (
        ("array.coupling", array.coupling),
        ("array.offsets", array.offsets),
        ("fab.output_pitch", fab.output_pitch),
        ("fab.board", not fab.board),
    ):
        if typed:
            raise InputError(f"{key} is for a feed with connectors. Remove it, or [radiator].")


def advise(antenna: Antenna) -> Antenna:
    return antenna.annotated(warnings=(*antenna.warnings, *_cautions(antenna)))


def _cautions(antenna: Antenna) -> Iterator[str]:
    if antenna.own:
        yield from own.cautions(antenna.project, antenna.own, len(antenna.aims))
        return
    thinnest, thickest = THICKNESS_WAVELENGTHS
    thickness = antenna.medium.height / antenna.medium.bulk_wavelength
    if not thinnest <= thickness <= thickest:
        yield (
            f"The laminate is {thickness:.3f} wavelengths thick, and the patch model was checked "
            f"from {thinnest} to {thickest}. Run `feednet tune` before you order."
        )
