"""Draws images/series.png: `python docs/series_picture.py DIR`.

It tunes the example in DIR, with the solves that are already there.
"""

import io
import sys
from pathlib import Path

import numpy as np
from matplotlib.image import imread

import feednet
from feednet.designer.antennas.behaviour import ANGLES_DEG
from feednet.handoff.plots.boards import board_png
from feednet.handoff.plots.canvas import PENS, Sheet
from instruments.measurement.traces import decibels

DOCS = Path(__file__).parent

result = feednet.tune(DOCS.parent / "projects" / "patch-series.toml", sys.argv[1])
first, tuned = result.steps[0].trial.solved, result.solved
antenna = tuned.antenna

sheet = Sheet([(1.9, (3, 2)), (1.5, (1,))], simulated=True)
pattern, match, board = sheet.panels
target = decibels(antenna.element_fields(1, antenna.frequency) @ antenna.taper.weights)
pattern.plot(ANGLES_DEG, target - target.max(), label="Target", **PENS["target"])
for label, pen, solved in (("As first drawn", "solved", first), ("Tuned", "corrected", tuned)):
    found = solved.behaviour
    cut = found.cuts[1][0]
    pattern.plot(cut.angles_deg, cut.level_db - cut.level_db.max(), label=label, **PENS[pen])
    match.plot(found.hertz / 1e9, decibels(found.reflection), **PENS[pen])
pattern.set(title="E plane (dB)", xlabel="Angle from broadside (°)", xlim=(-90, 90), ylim=(-40, 2))
pattern.set_xticks(range(-90, 91, 30))
match.set(title="S11 (dB)", xlabel="Frequency (GHz)", xlim=(23, 25), ylim=(-40, 0))

png = board_png(antenna.board, name=antenna.name, fingerprint=antenna.fingerprint)
board.set_position((0, 0, 1, 2.3 / sheet.figure.get_figheight()))
board.imshow(np.rot90(imread(io.BytesIO(png)), -1))
board.set_axis_off()
(DOCS / "images" / "series.png").write_bytes(sheet.png(100))
