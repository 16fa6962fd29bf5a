"""Copper that feednet didn't draw: reading it, and finding the ends of its lines."""

from feednet.board.imports.layers import Layer, read_copper, read_holes, read_outline

__all__ = ["Layer", "read_copper", "read_holes", "read_outline"]
