"""Draws images/patch-row.png and images/patch-grid.png: `python docs/arrangement_pictures.py`."""

import io
from pathlib import Path

from PIL import Image

import feednet
from feednet.handoff.plots.boards import board_png

DOCS = Path(__file__).parent

for name in ("patch-row", "patch-grid"):
    antenna = feednet.design(DOCS.parent / "projects" / f"{name}.toml")
    png = board_png(antenna.boards[0], name=antenna.name, fingerprint=antenna.fingerprint)
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.thumbnail((900, 600), Image.Resampling.LANCZOS)
    picture.quantize(64).save(DOCS / "images" / f"{name}.png", optimize=True)
