"""What a user should know of the laminate, its stack-up and its finish."""

from collections.abc import Iterator

from feednet.designer.hardware import Hardware
from feednet.network.microstrip import Microstrip


def laminate_notes(design: Hardware) -> Iterator[str]:
    medium, typed = design.medium, design.project.substrate
    if typed and isinstance(medium, Microstrip) and medium.four_layers and not typed.layers:
        yield (
            f"A height of {medium.height * 1e3:g} mm is the prepreg of the four-layer stack-up "
            f"{medium.four_layers.name}, so the board has four layers and is "
            f"{medium.thickness * 1e3:.1f} mm thick. For a thin board of two, set "
            "substrate.layers = 2."
        )


def laminate_warnings(design: Hardware) -> Iterator[str]:
    medium = design.medium
    if not isinstance(medium, Microstrip):
        return
    if medium.finish and medium.finish.added_loss is None:
        yield (
            f"No figure is known for the loss that {medium.finish.label} adds, so the prediction "
            "leaves it out. Immersion silver and OSP add none."
        )
    if medium.four_layers and not all(board.vias for board in design.boards):
        yield (
            "The lines' ground is the first inner layer, and with plain ends no via joins it to "
            "the bottom. Add vias beside each port, or choose a connector."
        )
