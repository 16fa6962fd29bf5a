"""A patch's copper."""

from feednet.board.cell import Land
from feednet.board.traces import SIGNAL
from feednet.network.antenna.circuit import Radiator


def patch_lands(radiator: Radiator, net: str = SIGNAL) -> list[Land]:
    """Its body, and for an inset the two wings and the line between them."""
    patch, (x, y) = radiator.patch, radiator.mouth

    def land(offset: float, width: float, low: float, high: float) -> Land:
        centre = x + offset, y + radiator.facing * (low + high) / 2
        return Land(radiator.terminal, net, centre, (width, high - low))

    lands = [land(0, patch.width, patch.inset, patch.length)]
    if patch.inset:
        wing = (patch.width - patch.feed_width) / 2 - patch.gap
        lands += [land(side * (patch.width - wing) / 2, wing, 0, patch.inset) for side in (-1, 1)]
        lands.append(land(0, patch.feed_width, 0, patch.inset))
    return lands
