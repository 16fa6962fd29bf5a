"""An active array's states, in the forms in which people keep them."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from openpyxl import Workbook

from instruments.errors import InputError
from instruments.measurement.states import States
from instruments.readers import read_states, write_states

HERTZ = 2.4e9
HEADER = "Element,Phase code,Gain code,Gain (dB),Phase (deg)"
PATHS = np.array([1, 0.8 * np.exp(1j), 1.2 * np.exp(-2j)])
SHIFTER = 0.7 * np.exp(-1j * np.radians([10, 95, 192, 277])) * [1, 0.9, 0.95, 0.85]
ATTENUATOR = np.array([1, 0.7 * np.exp(0.1j), 0.5 * np.exp(0.25j)])
GRID = PATHS[:, None, None] * SHIFTER[:, None] * ATTENUATOR


def polar(value):
    return f"{20 * np.log10(abs(value)):.6f},{np.angle(value, deg=True):.6f}"


def table(folder, header, rows, name="s.csv"):
    (folder / name).write_text("\n".join([header, *rows]), encoding="utf-8")
    return folder / name


def rows_of(chosen=lambda e, p, g: True):
    return [
        f"{e + 1},{p},{g},{polar(value)}"
        for (e, p, g), value in np.ndenumerate(GRID)
        if chosen(e, p, g)
    ]


def two_port(path, s21, s12=None, gigahertz=(2.3, 2.5)):
    path.parent.mkdir(parents=True, exist_ok=True)
    s21, s12 = complex(s21), complex(s21 if s12 is None else s12)
    numbers = f"0.1 0 {s21.real} {s21.imag} {s12.real} {s12.imag} 0.1 0"
    path.write_text("# GHz S RI R 50\n" + "".join(f"{f} {numbers}\n" for f in gigahertz))


def read(paths, **options):
    return read_states(paths, 3, HERTZ, **options)


def values(states):
    return np.array([each.transmission for each in states.channels])


def test_each_state_of_each_channel_in_any_order(tmp_path):
    states = read(table(tmp_path, HEADER, rows_of()[::-1]))
    assert values(states) == pytest.approx(GRID.reshape(3, -1), abs=1e-6)
    assert states.channels[2].phase_codes.tolist() == np.repeat(range(4), 3).tolist()
    assert states.channels[2].gain_codes.tolist() == [0, 1, 2] * 4
    assert not states.warnings and not states.simulated and not states.channels[0].inferred.any()


def test_a_subset_stays_a_subset(tmp_path):
    states = read(table(tmp_path, HEADER, rows_of(lambda e, p, g: (e + p + g) % 3 > 0)))
    for element, channel in enumerate(states.channels):
        places = channel.phase_codes.astype(int), channel.gain_codes.astype(int)
        assert len(channel.transmission) == 8
        assert channel.transmission == pytest.approx(GRID[element][places], abs=1e-6)


def test_two_sweeps_that_cross_give_every_combination(tmp_path):
    rows = rows_of(lambda e, p, g: g == 0) + rows_of(lambda e, p, g: p == 2)
    states = read(table(tmp_path, HEADER, rows))
    assert values(states) == pytest.approx(GRID.reshape(3, -1), abs=1e-6)
    assert states.channels[0].inferred.sum() == 6 and not states.warnings


def test_a_spot_check_is_kept_and_tells_how_good_the_others_are(tmp_path):
    rows = [*rows_of(lambda e, p, g: p * g == 0), f"1,3,2,{polar(GRID[0, 3, 2] * 1.26j)}"]
    states = read(table(tmp_path, HEADER, rows))
    assert values(states)[0, -1] == pytest.approx(GRID[0, 3, 2] * 1.26j, abs=1e-6)
    assert "2.01 dB and 90.0°" in states.warnings[0]


@pytest.mark.parametrize("whole", [True, False], ids=["through the channel", "each part alone"])
def test_sweeps_in_two_files_count_the_channels_path_once(tmp_path, whole):
    shifter = [f"{e + 1},{p},{polar(x)}" for (e, p), x in np.ndenumerate(GRID[:, :, 0])]
    swept = GRID[:, 1] if whole else np.tile(ATTENUATOR, (3, 1))
    attenuator = [f"{e + 1},{g},{polar(x)}" for (e, g), x in np.ndenumerate(swept)]
    header = "Channel,State,S21 (dB),S21 (deg)"
    states = read(
        [table(tmp_path, header, attenuator, "dsa.csv"), table(tmp_path, header, shifter)]
    )
    assert values(states) == pytest.approx(GRID.reshape(3, -1), abs=1e-6)
    assert states.channels[0].inferred.all() and not states.warnings


def test_a_workbook_with_a_sheet_for_each_part(tmp_path):
    book = Workbook()
    for name, sweep in (("Shifter", SHIFTER), ("Attenuator", ATTENUATOR)):
        sheet = book.create_sheet(name)
        sheet.append(["Code", "Loss (dB)", "Phase lag (deg)"])
        for code, x in enumerate(sweep):
            sheet.append([code, -20 * np.log10(abs(x)), -np.angle(x, deg=True)])
    book.save(tmp_path / "s.xlsx")
    assert values(read(tmp_path / "s.xlsx")) == pytest.approx(np.tile(GRID[0].ravel(), (3, 1)))


@pytest.mark.parametrize(
    ("name", "typed", "codes"),
    [
        ("Control voltage (V)", ["-1.5", "0", "2.25", "12"], [-1.5, 0, 2.25, 12]),
        ("Vctrl", ["0 V", "500 mV", "1 V", "1.5 V"], [0, 0.5, 1, 1.5]),
        ("Voltage (mV)", ["0", "500", "1000", "1500"], [0, 500, 1000, 1500]),
        ("phase_code", ["0x00", "0x0A", "0x10", "0x1f"], [0, 10, 16, 31]),
        ("PhaseState", ["00", "01", "10", "11"], [0, 1, 2, 3]),
        ("Phase setting (deg)", ["0", "5.625", "180", "270"], [0, 5.625, 180, 270]),
    ],
)
def test_one_shifters_codes_as_they_are_typed(tmp_path, name, typed, codes):
    rows = [f"{code},{polar(x)}" for code, x in zip(typed, SHIFTER, strict=True)]
    states = read(table(tmp_path, f"{name},Gain (dB),Phase (deg)", rows))
    assert [each.phase_codes.tolist() for each in states.channels] == [codes] * 3
    assert values(states)[2] == pytest.approx(SHIFTER, abs=1e-6)


def test_what_is_written_is_read_back_with_its_band_and_origin(tmp_path):
    edges = tuple(States.of_grid(GRID * k, frequency_hz=f) for k, f in ((1j, 2.3e9), (2, 2.5e9)))
    inferred = np.arange(3) == 2
    written = States.of_grid(GRID, inferred, frequency_hz=HERTZ, kind="probe", simulated=True)
    write_states(tmp_path / "states.csv", replace(written, over_band=edges))
    states = read(tmp_path, band=(2.3e9, 2.6e9))
    assert (states.kind, states.simulated, states.warnings) == ("probe", True, ())
    assert states.channels[1].inferred.tolist() == [False, False, True] * 4
    assert [each.frequency_hz for each in states.over_band] == [2.3e9, 2.5e9]
    for found, factor in zip((states, *states.over_band), (1, 1j, 2), strict=True):
        assert values(found) == pytest.approx(factor * GRID.reshape(3, -1), abs=1e-4)
    assert read(tmp_path).over_band == ()


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (HEADER, rows_of(lambda e, p, g: e != 1), "no states for element 2"),
        (HEADER, [*rows_of(), "4,0,0,0,0"], "there are states for element 4"),
        (HEADER, [*rows_of(), "1,1,0,-3,50"], "phase code 1 with gain code 0 of element 1 comes"),
        (HEADER, [*rows_of(), "1,4,,-3,50"], "others only one"),
        (HEADER, [*rows_of(), "1,,,-3,50"], "line 38: .* holds no code"),
        (HEADER, [*rows_of(), "1,4,0,,50"], "line 38: .* holds no number"),
        (HEADER.replace("Element", "Kanal"), rows_of(), "add a column 'Element'"),
        (HEADER.replace(" (dB)", ""), rows_of(), "amplitude, power or dB"),
        (HEADER.replace("Phase (", "Phase error ("), rows_of(), "something else"),
        ("Element,Gain (dB),Phase (deg)", ["1,0,0", "2,0,9"], "no column of codes"),
        ("Phase code,Gain (dB)", ["0,0", "1,-1"], "no column of measured phases"),
        ("Gain code,Gain (dB),Phase (deg)", ["0,0,0", "1,-1,9"], "no phase codes"),
        ("Code (hex),Gain (dB),Phase (deg)", ["09,0,0", "10,-1,9"], "Put 0x"),
        ("Code,Gain (dB),Phase (deg)", ["09,0,0", "0A,-1,9", "0B,-1,20"], "Put 0x"),
        (HEADER.replace("Gain (dB)", "Magnitude"), rows_of(), r"negative. If it is dB, add \(dB"),
        (f"Frequency: 5.8 GHz\n{HEADER}", rows_of(), "at 5.8 GHz, and none at 2.4 GHz"),
        ("Code,Gain (dB),Phase (deg),f (GHz)", ["0,0,0,2.3", "1,0,9,2.5"], "other states at"),
        (
            "Code,Gain (dB),Phase (deg),f (GHz)",
            ["0,0,0,2", "1,0,9,2", "0,0,-80,3", "1,0,90,3"],
            "change too much",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        read(table(tmp_path, header, rows))


def rows_from(grid):
    return [f"{e + 1},{p},{g},{polar(value)}" for (e, p, g), value in np.ndenumerate(grid)]


def shifts(phases):
    return [f"{code},-5,{phase}" for code, phase in enumerate(phases)]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (HEADER, rows_from((GRID + 0.01) / (GRID[:, :1, :1] + 0.01)), "normalised to itself"),
        (HEADER, rows_from(GRID[[0, 1, 1]]), "Elements 2, 3 have the very same numbers"),
        (HEADER.replace("Gain (", "Attenuation ("), rows_from(1.3 * GRID), "mostly negative"),
        (HEADER.replace("Gain (dB)", "Magnitude"), rows_from(9 * GRID), "read as linear"),
        ("State,Gain (dB),Phase shift (deg)", shifts([0, 88, 181, 275]), "mirrored"),
        ("State,Gain (dB),Phase (deg)", shifts(-11.25 * np.arange(32)), "like settings"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_numbers_that_would_give_a_wrong_beam_are_doubted(tmp_path, header, rows, message):
    (warning,) = read(table(tmp_path, header, rows)).warnings
    assert message in warning


def test_few_codes_are_binary_if_the_header_says_so(tmp_path):
    header = "Code (bin),Gain (dB),Phase (deg)"
    states = read(table(tmp_path, header, ["00,0,1", "01,0,-80", "10,0,-170"]))
    assert states.channels[0].phase_codes.tolist() == [0, 1, 2]


@pytest.mark.parametrize("form", ["files", "folder", "sheets", "blocks"])
def test_a_table_for_each_channel_is_known_by_its_name(tmp_path, form):
    header, book, blocks = "State,Gain (dB),Phase (deg)", Workbook(), []
    (folder := tmp_path / "tables").mkdir()
    for element in (2, 0, 1):
        rows = [f"{code},{polar(x)}" for code, x in enumerate(GRID[element, :, 0])]
        table(folder, header, rows, f"board2_ch{element}.csv")
        blocks += [f"Channel {element + 1}", header, *rows, ""]
        sheet = book.create_sheet(f"Element {element + 1}")
        for cells in (header.split(","), *([*map(float, row.split(","))] for row in rows)):
            sheet.append(cells)
    book.save(tmp_path / "s.xlsx")
    given = {
        "files": list(folder.iterdir()),
        "folder": folder,
        "sheets": tmp_path / "s.xlsx",
        "blocks": table(tmp_path, "Shifters", blocks),
    }
    states = read(given[form])
    assert values(states) == pytest.approx(GRID[:, :, 0], abs=1e-6) and not states.warnings


def test_sweeps_that_would_make_too_many_states_are_refused(tmp_path):
    rows = [f"{n},,0,{n}" for n in range(1000)] + [f",{n},-1,0" for n in range(1000)]
    with pytest.raises(InputError, match="more than the limit"):
        read(table(tmp_path, HEADER.removeprefix("Element,"), rows))


@pytest.mark.parametrize(
    ("names", "codes"),
    [
        ("00 01 02 10", [0, 1, 2, 10]),
        ("V0 V0.5 V2 V10.5", [0, 0.5, 2, 10.5]),
        ("V-1,5 V-1 V0 V1", [-1.5, -1, 0, 1]),
        ("bias_-2V bias_0p5V bias_1V5 bias_3V", [-2, 0.5, 1.5, 3]),
        ("neg2V minus0p5V 0V 3V", [-2, -0.5, 0, 3]),
        ("state-0 state-1 state-2 state-3", [0, 1, 2, 3]),
        ("0x09 0x0A 0x0b 0x10", [9, 10, 11, 16]),
        ("000 001 010 100", [0, 1, 2, 4]),
        (" ".join(f"PS4bit_2g4_2.4GHz_2025-10-01_v2_s{n}" for n in range(4)), [0, 1, 2, 3]),
    ],
)
def test_a_folder_of_one_shifters_states(tmp_path, names, codes):
    for name, value in zip(names.split(), SHIFTER, strict=True):
        two_port(tmp_path / f"{name}.s2p", value)
    two_port(tmp_path / "thru1.s2p", 1)
    (tmp_path / "LICENSE").write_text("text")
    states = read(tmp_path)
    assert states.channels[0].phase_codes.tolist() == codes and not states.has_attenuators
    assert values(states) == pytest.approx(np.tile(SHIFTER, (3, 1)))
    assert "left out: thru1.s2p" in states.notes[0]


@pytest.mark.parametrize(
    "form", ["ch{e}_p{p}_g{g}", "Element {e}/phase_code{p}-att{g}", "att{g}/el{e}/{p:02}"]
)
def test_a_folder_of_each_channels_states(tmp_path, form):
    for (e, p, g), value in np.ndenumerate(GRID):
        two_port(tmp_path / f"{form.format(e=e + 1, p=p, g=g)}.s2p", 3 * value, 0.01)
    states = read(tmp_path)
    assert values(states) == pytest.approx(3 * GRID.reshape(3, -1))
    assert not states.warnings  # An amplifier's gain is no fault.


def test_a_folder_for_each_part_with_sweeps_of_their_own(tmp_path):
    for code, value in enumerate(SHIFTER):
        two_port(tmp_path / "shifter" / f"{code}.s2p", value)
    for code, value in enumerate(ATTENUATOR):
        two_port(tmp_path / "attenuator" / f"{code}.s2p", 0, value, gigahertz=(2, 2.4, 3))
    for paths in (tmp_path, sorted(tmp_path.iterdir()), sorted(tmp_path.glob("*/*"))):
        states = read(paths)
        assert values(states)[1] == pytest.approx(GRID[0].ravel())
        assert len(states.warnings) == 1 and "S12 is used" in states.warnings[0]


def test_a_file_for_each_state_may_hold_all_the_outputs(tmp_path):
    for code in range(4):
        s = np.zeros((2, 4, 4), complex)
        s[:, 1:, 0] = GRID[:, code, 0] / 2
        skrf.Network(f=[2.3, 2.5], f_unit="GHz", s=s).write_touchstone(f"state{code}", tmp_path)
    assert values(read(tmp_path)) == pytest.approx(GRID[:, :, 0] / 2)


def test_a_file_that_is_left_out_or_turned_round_is_named(tmp_path):
    for name in ("0", "1", "2", "1 - Copy"):
        two_port(tmp_path / f"{name}.s2p", 0.01, 2)
    left_out, turned = read(tmp_path).warnings
    assert "1 - Copy.s2p" in left_out and "S12 is far stronger" in turned


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("Port1 Port2 Port3", "hold no codes"),
        ("1_1 1_2 2_1", "which number is which"),
        ("1 01 2", "name the same state"),
        ("08 09 0A 0B 10", "look hexadecimal"),
        ("V0 V0_5 V1", "one voltage or two numbers"),
        ("ch1_0 ch1_1 ch2_0 ch2_1", "no states for element 3"),
        ("", "holds no two-port files"),
    ],
)
def test_a_doubtful_folder_is_refused_with_its_cause(tmp_path, names, message):
    for name in names.split():
        two_port(tmp_path / f"{name}.s2p", 0.5)
    with pytest.raises(InputError, match=message):
        read(tmp_path)
