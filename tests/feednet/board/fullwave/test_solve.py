import shutil

import numpy as np
import pytest
from skrf import Frequency
from skrf.media import MLine

from feednet.board.fullwave import solve_board
from instruments.errors import InputError, InstrumentError
from tests.feednet.board.simple_boards import MM, RO4003C, straight_line

needs_openems = pytest.mark.skipif(not shutil.which("openEMS"), reason="openEMS is not installed")


@needs_openems
@pytest.mark.parametrize("width", [1.1 * MM, 0.2 * MM])
def test_a_straight_line_is_that_of_scikit_rf(width):
    length, sweep = 20 * MM, Frequency(5, 6.6, 3, "GHz")
    line = MLine(
        sweep, w=width, h=0.508 * MM, t=35e-6, ep_r=3.55, tand=0.0027, diel="frequencyinvariant"
    )
    ohm = line.z0[1].real
    solved = solve_board(straight_line(width, length), RO4003C, sweep.f, impedance=ohm, threads=1)

    error = solved.s[:, 1, 0] / np.exp(-line.gamma * length)
    assert np.abs(solved.s[:, 0, 0]).max() < 0.015
    assert np.abs(np.angle(error, deg=True)).max() < 0.7
    assert np.abs(20 * np.log10(np.abs(error))).max() < 0.05
    assert np.array_equal(solved.s[:, 0, 1], solved.s[:, 1, 0])
    assert np.isnan(solved.s[:, 1, 1]).all()


def test_without_openems_the_message_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("OPENEMS_INSTALL_PATH", raising=False)
    with pytest.raises(InstrumentError, match=r"apt install openems.*Windows"):
        solve_board(straight_line(MM, 10 * MM), RO4003C, [5.8e9])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"driven": ["out7"]}, "no port 'out7'.*in, out1"),
        ({"cell": 5 * MM}, "cell of 5 mm"),
        ({"cell": 0.0}, "cell of 0 mm"),
        ({"frequencies": [20e9]}, "11.6 GHz"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve_board(straight_line(MM, 10 * MM), RO4003C, **{"frequencies": [5.8e9], **options})
