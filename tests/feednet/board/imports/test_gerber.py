"""Areas and bounds are worked out by hand from the format's definitions."""

from math import pi, sqrt

import numpy as np
import pytest
import shapely

from feednet.board.imports import read_copper, read_holes, read_outline
from instruments.errors import InputError

HEAD = "%FSLAX23Y23*%%MOMM*%"
SQUARE = "G36*X0Y0D02*X4000D01*Y4000D01*X0D01*Y0D01*G37*"
PEN = "%ADD10C,1*%D10*"
FLASH = "D10*X0Y0D03*"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "top.gbr").write_text(text, encoding)
        return tmp_path / "top.gbr"

    return save


def check(shape, area, bounds):
    assert shape.area * 1e6 == pytest.approx(area, rel=0.003)
    assert np.multiply(shape.bounds, 1e3) == pytest.approx(bounds, abs=0.003)


@pytest.mark.parametrize(
    ("body", "area", "bounds"),
    [
        (SQUARE, 16, (0, 0, 4, 4)),
        (PEN + "X0Y0D02*X5000D01*", 5 + pi / 4, (-0.5, -0.5, 5.5, 0.5)),
        ("%ADD10R,1X2*%D10*X0Y0D02*X3000Y1000D01*", 2 + 6 + 1, (-0.5, -1, 3.5, 2)),
        ("%ADD10O,3X1X0.5*%" + FLASH, 2 + pi / 4 - pi / 16, (-1.5, -0.5, 1.5, 0.5)),
        ("%ADD10P,2X4X45*%" + FLASH, 2, np.array([-1, -1, 1, 1]) / sqrt(2)),
        (PEN + "G75*X5000Y0D02*G03X5000Y0I-5000J0D01*", 10 * pi, (-5.5, -5.5, 5.5, 5.5)),
        ("G75*G36*X0Y0D02*X2000D01*G2X0Y2000I-2000D01*G1Y0D01*G37*", 3 * pi, (-2, -2, 2, 2)),
        ("G74*G36*X0Y0D02*X2000D01*G03X0Y2000I2000J0D01*G01Y0D01*G37*", pi, (0, 0, 2, 2)),
        (
            SQUARE + "%LPC*%%ADD11R,2X2*%D11*X2000Y2000D03*%LPD*%" + PEN + "D03*",
            12 + pi / 4,
            (0, 0, 4, 4),
        ),
        (
            "G36*X0Y0D02*X4000D01*Y4000*X0*Y1000*X1000*Y3000*X3000*Y1000*X1000*X0*Y0*G37*",
            12,
            (0, 0, 4, 4),
        ),
        (f"%SRX3Y2I5J6*%{SQUARE}%SR*%{PEN}X-2000Y0D03*", 96 + pi / 4, (-2.5, -0.5, 14, 10)),
        (f"%SRX2Y1I5J0*%{SQUARE}", 32, (0, 0, 9, 4)),
        (f"%ABD20*%{SQUARE}%AB*%D20*%LMX*%%LR90*%%LS0.5*%X1000Y0D03*", 4, (-1, -2, 1, 0)),
        (
            "%AMA*0 a, b*$3=$1x2-(1+$2)/-2*21,1,$3,1,2,0,90*%%ADD10A,1X1*%" + FLASH,
            3,
            (-0.5, 0.5, 0.5, 3.5),
        ),
        ("%AMA*4,1,3,0,0,4,0,0,4,0,0,0*1,0,1,1,1*%%ADD10A*%" + FLASH, 8 - pi / 4, (0, 0, 4, 4)),
        ("%AMA*20,1,1,0,0,3,0,0*22,1,1,1,0,2,0*%%ADD10A*%" + FLASH, 4, (0, -0.5, 3, 3)),
        (
            "%AMOC8*5,1,8,0,0,1.08239X$1,22.5*%%ADD10OC8,2*%" + FLASH,
            8 * (sqrt(2) - 1),
            (-1, -1, 1, 1),
        ),
        ("%AMA*7,0,0,8,6,0.1,45*%%ADD10A*%" + FLASH, 7 * pi - 0.4, (-4, -4, 4, 4)),
        (SQUARE + "%TA.AperFunction,Profile*%" + PEN + "%TD*%X0Y0D02*X9000D01*", 16, (0, 0, 4, 4)),
    ],
)
def test_each_way_of_drawing(saved, body, area, bounds):
    check(read_copper(saved(f"{HEAD}{body}M02*")).shape, area, bounds)


@pytest.mark.parametrize(
    "text",
    [
        "%FSLAX24Y24*MOIN*%%IR0*IPPOS*OFA0.0B0.0*MIA0B0*SFA1.0B1.0*%G36*X0Y0D2*X10000D1*Y5000*X0*G37*M02*",
        "%FSTAX24Y24*%G70*G36*X0Y0D02*X01D01*Y005D01*X0D01*G37*D02M02*",
        "G04 50% wide*\n%FSLIX23Y23*%\nG71*\nG36*\nD02*\nN1 X25400 D01*\nY12700*\nX-25400*G37*M00*",
        "%FSLAX24Y24*%%MOIN*%%ADD10R,1X.5*%G54D10*G55X5000Y2500D03*M02*\x1a",
        "%FSLAX24Y24*%%MOIN*%%AMBOX*\n21,1,$1,\n0.5,0.5,0.25,0*\n%%ADD10BOX,1*%D10*D03*M02*",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_old_syntax(saved, text, encoding):
    check(read_copper(saved(text, encoding)).shape, 25.4 * 12.7, (0, 0, 25.4, 12.7))


def test_pieces_that_abut_within_rounding_are_one(saved):
    beside = "G36*X4002Y0D02*X8000D01*Y4000D01*X4002D01*G37*"
    assert shapely.get_num_geometries(read_copper(saved(f"{HEAD}{SQUARE}{beside}M02*")).shape) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + SQUARE, "cut short"),
        (HEAD + "\n%IPNEG*%" + SQUARE + "M02*", "line 2: a negative image"),
        (HEAD + "%MIA1B0*%M02*", "mirroring"),
        (HEAD + "%SFA2B2*%M02*", "scaling"),
        (HEAD + "%IFother.gbr*%M02*", "including another file"),
        (HEAD + "%AMA*6,0,0,5,0.5,0.5,2,0.1,6,0*%%ADD10A*%M02*", "moiré"),
        (HEAD + "%AMA*1,1,2**3,0,0*%%ADD10A*%M02*", "isn't valid"),
        (HEAD + "%ZZ1*%M02*", "'ZZ1' isn't valid"),
        (HEAD + "D11*X0Y0D03*M02*", "D11 is needed"),
        (HEAD + PEN + "X0Y0D02*G03X9000Y0I1000D01*M02*", "one circle"),
        (HEAD + "%SRX9000Y9000I1J1*%" + SQUARE + "M02*", "limit"),
        (HEAD + "G36*X0Y0D02*M02*", "inside a region"),
        (HEAD + "M02*", "nothing drawn"),
        ("%FSLAX23Y23*%" + SQUARE + "M02*", "no unit"),
        ("D10*X100Y100D03*M02*", "RS-274-D"),
        ("%TF.FileFunction,Soldermask,Top*%" + HEAD + SQUARE + "M02*", "Soldermask"),
        ("G04 #@! TF.FileFunction,Profile,NP*" + HEAD + SQUARE + "M02*", "Profile"),
        ("%TF.FilePolarity,Negative*%" + HEAD + SQUARE + "M02*", "negative"),
        ("(kicad_pcb (version 20211014))", "is a KiCad board"),
        ("A shopping list", "not a Gerber"),
    ],
)
def test_what_cannot_be_read_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_copper(saved(text))


def test_an_outline_is_the_middle_of_its_lines_in_any_order(saved):
    sides = "X0Y0D02*X9000D01*X0Y5000D02*X9000D01*X0Y1D02*Y5000D01*X9000D02*Y0D01*"
    cutout = "G75*X3000Y2000D02*G02X3000Y2000I-1000D01*"
    check(read_outline(saved(f"{HEAD}{PEN}{sides}{cutout}M02*")), 45 - pi, (0, 0, 9, 5))


@pytest.mark.parametrize(
    "text",
    [
        "M48\nMETRIC\nT1C0.508\n%\nG90\nG05\nT1\nX2.54Y-12.7\nX5.08\nT0\nM30\n",
        "M48\nINCH,TZ\nT01C0.02\n%\nT01\nX1000Y-5000\nR1X1000\nM30\n",
        "M48\nINCH,LZ\nT01F00S00C0.02\n%\nT01\nX001Y-005\nX002\nM30\n",
        "M48\n;FILE_FORMAT=4:4\nMETRIC,LZ\n;TYPE=PLATED\nT1C0.508\n;TYPE=NON_PLATED\nT2C3\n%\n"
        "T1\nX000254Y-00127\nX000508\nT2\nX0Y0\nM30\n",
        "M48\nMETRIC,TZ,000.000\nT1C0.508\n%\nT1\nX2540Y-12700\nX5080Y-12700\nM30\n",
        HEAD + "%ADD10C,0.508*%D10*X2540Y-12700D03*X5080D03*M02*",
    ],
)
def test_drill_files(saved, text):
    holes = [(*hole.centre, hole.drill) for hole in read_holes(saved(text))]
    assert np.multiply(holes, 1e3) == pytest.approx(
        np.array([[2.54, -12.7, 0.508], [5.08, -12.7, 0.508]])
    )


@pytest.mark.parametrize("slot", ["X0.0Y1.0G85X2.0Y1.0", "G00X0.0Y1.0\nM15\nG01X2.0\nM16"])
def test_a_slot_is_a_row_of_holes(saved, slot):
    holes = read_holes(saved(f"M48\nMETRIC\nT1C1.0\n%\nT1\n{slot}\nM30\n"))
    assert [hole.centre for hole in holes] == [(0, 1e-3), (1e-3, 1e-3), (2e-3, 1e-3)]


@pytest.mark.parametrize(
    ("body", "message"),
    [("X1234Y100\nM30", "decimal point"), ("G91\nM30", "G91"), ("X1.0Y1.0", "cut short")],
)
def test_a_doubtful_drill_file_is_refused(saved, body, message):
    with pytest.raises(InputError, match=message):
        read_holes(saved(f"M48\nMETRIC\nT1C0.5\n%\nT1\n{body}\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"%TF.FileFunction,Soldermask,Top*%{HEAD}{SQUARE}M02*", "board's edge"),
        ("(kicad_pcb (version 20211014))", "Plot its layers"),
    ],
)
def test_another_file_is_no_outline(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_outline(saved(text))


def test_the_built_boards_have_their_published_sizes(built_boards):
    def sizes(shape):
        return np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0) * 1e3

    def read(pattern):
        pieces = shapely.get_parts(read_copper(next(built_boards.glob(pattern))).shape)
        return sorted(pieces, key=lambda piece: -piece.area)

    ring, feed, _ = read("ring*/geometry/*CuTop.gbr")
    assert ring.length * 1e3 / 2 == pytest.approx(98.71, abs=0.01)
    assert (sizes(feed)[1], ring.distance(feed) * 1e3) == pytest.approx((3.2, 0.29), abs=0.002)
    patch, *lands = read("patch*/geometry/*F_Cu.gtl")
    assert len(lands) == 2
    assert sizes(patch)[0] == pytest.approx(37.34, abs=0.01)
    drawn = 37.34 * 28.53 - 7.96 * 2 * 1.44 + 2.96 * (sizes(patch)[1] - 28.53)
    assert patch.area * 1e6 == pytest.approx(drawn, rel=0.001)
    edge = read_outline(next(built_boards.glob("patch*/geometry/*Edge_Cuts.gbr")))
    assert sizes(edge) == pytest.approx((70, 60), abs=0.01)
    (hybrid,) = read("branchline*/geometry/cond.gbr")
    assert len(hybrid.interiors) == 1
    assert len(read("wilkinson*/geometry/cond.gbr")) == 4
