"""Files for the board house, for EM tools and for KiCad, and pictures of a board."""

from feednet.board.export.files import export_boards
from feednet.board.export.picture import board_png, board_svg

__all__ = ["board_png", "board_svg", "export_boards"]
