"""Draws images/monopulse.png: `python docs/monopulse_picture.py FILE`.

FILE is the `fullwave.s10p` that `feednet verify` wrote for the example.
"""

import io
import sys
from pathlib import Path

import numpy as np
from matplotlib.image import imread

import feednet
from feednet.handoff.plots.boards import board_png
from feednet.handoff.plots.canvas import PENS, Sheet
from instruments.measurement.traces import decibels
from instruments.readers import read_network
from synthesis import pattern

DOCS = Path(__file__).parent
ANGLES_DEG = np.linspace(-90, 90, 3601)

design = feednet.design(DOCS.parent / "projects" / "monopulse.toml", with_yield=False)
solved = read_network(Path(sys.argv[1]), design.impedance).s[:, 2:, :2].swapaxes(1, 2)
hertz, array = design.sweep, design.taper.array

sheet = Sheet([(1.9, (3, 2)), (3.4, (1,))], simulated=True)
beams, null, board = sheet.panels
target = decibels(pattern(array, [each.taper.weights for each in design.inputs], ANGLES_DEG))
levels = decibels(pattern(array, solved[len(hertz) // 2], ANGLES_DEG))
beams.plot(ANGLES_DEG, (target - target.max()).T, **PENS["target"])[0].set_label("Target")
beams.plot(ANGLES_DEG, levels[0] - levels.max(), label="Sum", **PENS["solved"])
beams.plot(ANGLES_DEG, levels[1] - levels.max(), label="Difference", **PENS["measured"])
beams.set(title="Patterns (dB)", xlabel="Angle from broadside (°)", xlim=(-90, 90), ylim=(-50, 2))
beams.set_xticks(range(-90, 91, 30))
near = abs(hertz / design.frequency - 1) < 0.05
figures = [design.figures(*each) for each in zip(solved[near], hertz[near], strict=True)]
at_boresight = [each.value for own in figures for each in own if each.key == "boresight_db"]
null.plot(hertz[near] / 1e9, at_boresight, **PENS["measured"])
null.set(title="Difference at boresight (dB)", xlabel="Frequency (GHz)", ylim=(-50, -20))

png = board_png(design.boards[0], name=design.name, fingerprint=design.fingerprint)
board.set_position((0, 0, 1, 4.1 / sheet.figure.get_figheight()))
board.imshow(imread(io.BytesIO(png)))
board.set_axis_off()
(DOCS / "images" / "monopulse.png").write_bytes(sheet.png(100))
