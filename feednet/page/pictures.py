"""A design's boards, for `board.js` to show."""

from typing import Any

from feednet.designer.stored import Designed
from feednet.handoff.plots.boards import board_svg


def board_pictures(design: Designed, *, ruler: bool = True) -> list[dict[str, Any]]:
    """Places are in millimetres, in the Gerber's coordinates."""
    return [
        {
            "name": board.name,
            "svg": board_svg(board, name=design.name, fingerprint=design.fingerprint, ruler=ruler),
            "size": [1e3 * side for side in board.size],
            "ports": [
                {
                    "node": port.node,
                    "at": [1e3 * x for x in port.position],
                    "direction": port.direction,
                }
                for port in board.ports
            ],
            "parts": [
                {
                    "reference": part.reference,
                    "name": part.name,
                    "value": part.value,
                    "at": [1e3 * x for x in part.centre],
                }
                for part in board.components
            ],
        }
        for board in design.boards
    ]
