"""Codes are judged here by a plain sum over the states, with none of feednet's pattern code."""

import csv
import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skrf

import feednet
from feednet.cli.codes import parse_steer
from instruments.measurement.states import Channel, States

EXAMPLE = Path(__file__).parents[3] / "projects" / "active-16.toml"
CHEBYSHEV = {"method": "chebyshev", "sidelobe": 25}
BEAMFORMER = {"beamformer": {"phase_bits": 4}}


def project(count, taper=None, **keys):
    taper = taper or {"method": "uniform"}
    return {"frequency": "2.4 GHz", "array": {"elements": count}, "taper": taper} | keys


def flawed(seed, count, phases, gains=1, step_db=0.5):
    """Shaped (element, phase code, gain code). Each part also changes what the other sets."""
    draw = np.random.default_rng(seed)
    paths = 10 ** (draw.normal(0, 1, count) / 20) * np.exp(2j * np.pi * draw.random(count))
    degrees = draw.normal(0, 4, (count, phases)) - 360 * np.arange(phases) / phases
    shifters = 10 ** (draw.normal(0, 0.5, (count, phases)) / 20) * np.exp(1j * np.radians(degrees))
    loss = step_db * np.arange(gains)
    return (paths[:, None] * shifters)[..., None] * 10 ** (-loss / 20) * np.exp(0.03j * loss)


def figures(weights, points=1801):
    """Of each set at half a wavelength: the peak's angle, its field, and the next lobe in dB."""
    weights, u = np.atleast_2d(weights), np.linspace(-1, 1, points)
    field = abs(weights @ np.exp(1j * np.pi * np.outer(np.arange(weights.shape[1]), u)))
    padded = np.pad(field, ((0, 0), (1, 1)))
    lobes = np.sort(field * ((field > padded[:, :-2]) & (field >= padded[:, 2:])), axis=1)
    level = 20 * np.log10(lobes[:, -2] / lobes[:, -1] + 1e-9)
    return np.degrees(np.arcsin(u[field.argmax(axis=1)])), lobes[:, -1], level


def picked(grid, beam):
    return grid[np.arange(len(grid)), beam.phase_codes, beam.gain_codes]


def analog(range_deg, count=4):
    volts = np.linspace(0, 12, 49)
    values = np.exp(1j * np.radians(range_deg * volts / 12))
    channel = Channel(phase_codes=volts, gain_codes=0 * volts, transmission=values)
    return States(channels=(channel,) * count)


@pytest.mark.parametrize(("count", "phases"), [(4, 16), (5, 8)])
@pytest.mark.parametrize(("seed", "steer"), [(11, 0), (12, 20), (13, -10)])
def test_no_other_codes_give_lower_sidelobes_with_as_much_gain(count, phases, seed, steer):
    grid = flawed(seed, count, phases)
    (beam,) = feednet.codes(project(count), States.of_grid(grid), steer=steer).beams
    (peak,), (field,), (level,) = figures(picked(grid, beam))
    every = np.take_along_axis(grid[..., 0], np.indices([phases] * count).reshape(count, -1), 1).T
    aimed = abs(every @ np.exp(1j * np.pi * np.arange(count) * np.sin(np.radians(steer))))
    peaks, fields, levels = figures(every[aimed > 0.95 * field])
    rivals = (abs(peaks - steer) <= max(abs(peak - steer), 0.5)) & (fields >= field * 0.9999)
    assert abs(peak - steer) < 1.5 and field > aimed.max() * 10 ** (-1.2 / 20)
    assert level <= levels[rivals].min() + 0.2


def test_sixteen_flawed_channels_reach_the_taper_where_rounding_each_alone_does_not():
    grid = flawed(20, 16, 64, 32)
    book = feednet.codes(EXAMPLE, States.of_grid(grid), steer=[-30, 0, 30])
    for beam in book.beams:
        (peak,), _, (level,) = figures(picked(grid, beam))
        assert peak == pytest.approx(beam.steer_deg, abs=0.3) and level < -25
        assert beam.metrics.sidelobe_db == pytest.approx(level, abs=0.3)
        # Each channel's offset taken out, and the steps taken as ideal.
        wanted = beam.goal.taper.weights / grid[:, 0, 0]
        phase = np.round(-np.angle(wanted) * 32 / np.pi).astype(int) % 64
        gain = np.round(-40 * np.log10(abs(wanted) / abs(wanted).max())).astype(int)
        assert figures(grid[np.arange(16), phase, gain])[2] > level + 2
    assert book.verdict == "pass" and not book.warnings


def test_offsets_count_unless_the_states_were_taken_over_the_air(tmp_path):
    (tmp_path / "o.csv").write_text("Element,Phase (deg)\n1,0\n2,-90\n3,135\n4,45\n")
    cables = np.exp(1j * np.radians([0, -90, 135, 45]))
    asked, grid = (
        project(4, array={"elements": 4, "offsets": str(tmp_path / "o.csv")}),
        flawed(1, 4, 32),
    )
    for kind, beyond in (("outputs", cables), ("probe", 1)):
        (beam,) = feednet.codes(asked, States.of_grid(grid, kind=kind), steer=15).beams
        (peak,), (field,), _ = figures(picked(grid, beam) * beyond)
        assert peak == pytest.approx(15, abs=1) and field > 3.4


def test_limits_hold_over_the_band_or_are_said_not_to_be_judged():
    grid, asked = flawed(2, 8, 16), project(8, band=["2.3 GHz", "2.5 GHz"])
    states = States.of_grid(grid, frequency_hz=2.4e9)
    (beam,) = feednet.codes(asked, states).to_json()["beams"]
    assert beam["verdict"] == "pass" and beam["not_judged"][0]["part"] == "beyond 2.4 GHz"
    spoilt = grid * np.array([1, 1, 1, -1, 1, 1, 1, 1])[:, None, None]
    edges = States.of_grid(grid, frequency_hz=2.3e9), States.of_grid(spoilt, frequency_hz=2.5e9)
    book = feednet.codes(asked, replace(states, over_band=edges))
    assert book.verdict == "fail" and "over the band" in book.warnings[-1]
    assert not book.beams[0].judgement.not_judged


def test_a_short_range_is_named_with_the_angles_that_it_cannot_steer_to():
    # Four phases a step s apart fit into 240° if 3s ≤ 240° or s ≥ 120°, with s = 180° sin θ.
    book = feednet.codes(project(4), analog(240), steer=[20, 30])
    assert "only 240°" in book.warnings[0]
    assert "from -41° to -27°, from 27° to 41°" in book.warnings[0]
    enough, short = book.to_json()["beams"]
    assert enough["out_of_range"] == [] and short["out_of_range"]
    assert book.warnings[1].startswith("At 30° the range falls short for element")
    assert all(abs(each.metrics.peak_deg - each.steer_deg) < 2 for each in book.beams)
    assert not feednet.codes(project(4), analog(355), steer=30).warnings


def test_attenuators_that_cannot_reach_the_taper_are_named():
    # The taper's end elements are 11.6 dB down, their neighbours 5.7 dB, and the range is 7 dB.
    steps = np.exp(2j * np.pi * np.arange(32) / 32)[:, None] * 10 ** (-np.arange(8) / 20)
    states = States.of_grid(np.tile(steps, (8, 1, 1)))
    book = feednet.codes(project(8, CHEBYSHEV | {"sidelobe": 30}), states)
    assert "too short for the taper at elements 1, 8." in book.warnings[0]


def test_a_dead_channel_a_missing_attenuator_and_foreign_codes_are_named():
    grid = flawed(3, 8, 16)
    grid[2] *= 0.01
    asked = project(8, CHEBYSHEV, beamformer={"phase_bits": 3, "gain_states": 4})
    said = " ".join(feednet.codes(asked, States.of_grid(grid)).warnings)
    for words in ("faulty: element 3", "codes 0 to 7", "only one gain code", "can't set", "miss"):
        assert words in said


@pytest.mark.parametrize(
    ("folder", "gigahertz", "name"),
    [("shifter_4bit_2g4", 2.4, "{:02}.s2p"), ("shifter_analog_5g8", 5.8, "V{:g}.s2p")],
)
def test_real_shifters_point_the_beam(built_boards, folder, gigahertz, name):
    asked = project(4, frequency=f"{gigahertz} GHz")
    book = feednet.codes(asked, built_boards / folder, steer=[-30, 0, 20])
    for beam in book.beams:
        files = [skrf.Network(built_boards / folder / name.format(c)) for c in beam.phase_codes]
        weights = [each.s[abs(each.f - gigahertz * 1e9).argmin(), 1, 0] for each in files]
        (peak,), _, (level,) = figures(weights)
        assert peak == pytest.approx(beam.steer_deg, abs=0.6) and level < -10
    if "analog" in folder:
        assert "only 264°" in book.warnings[0] and "At -30° the range falls" in book.warnings[1]
    else:
        assert not book.warnings


def test_the_command_writes_what_it_prints(cli, tmp_path):
    states = EXAMPLE.with_name("active-16-states.csv")
    done = cli("codes", EXAMPLE, states, "--steer=-30,0,30", "--json", "--out", tmp_path)
    result = json.loads(done.stdout)
    assert result["simulated"] and [each["steer_deg"] for each in result["beams"]] == [-30, 0, 30]
    assert all(each["metrics"]["sidelobe_db"] < -25 for each in result["beams"])
    rows = list(csv.DictReader((tmp_path / "codes.csv").read_text().splitlines()))
    for key, column in (("phase_codes", "Phase code"), ("gain_codes", "Gain code")):
        assert [int(row[column]) for row in rows] == [c for b in result["beams"] for c in b[key]]
    assert "simulated" in rows[0]["Origin"] and "SIMULATED" in (tmp_path / "codes.h").read_text()
    assert (tmp_path / "codes.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
@pytest.mark.parametrize(
    ("name", "prefix", "states"),
    [
        ("4×4 */ é??/\n#error", "array_44_e_error", States.of_grid(flawed(4, 4, 512, 2))),
        ("阵列", "array", analog(360)),
    ],
)
def test_the_header_compiles_and_holds_the_codes(tmp_path, name, prefix, states):
    from feednet.handoff.code_files import c_header

    book = feednet.codes(project(4, name=name), states, steer=[-12.5, 20])
    (tmp_path / "codes.h").write_text(c_header(book), encoding="ascii")
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "codes.h"\n#include "codes.h"\nint main(void) {\n'
        "for (int b = 0; b < @_BEAMS; b++) for (int n = 0; n < @_ELEMENTS; n++)\n"
        'printf("%g %g %g ", $_steer_deg[b], 1.0 * $_phase_codes[b][n], 1.0 * $_gain_codes[b][n]);'
        "\n}\n".replace("@", prefix.upper()).replace("$", prefix)
    )
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["gcc", *flags, "main.c", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "main"]).split()
    assert list(map(float, printed)) == [
        value
        for beam in book.beams
        for codes in zip(beam.phase_codes, beam.gain_codes, strict=True)
        for value in (beam.steer_deg, *codes)
    ]


def test_its_own_files_are_replaced_and_a_users_are_not(tmp_path):
    for steer in (0, 10):
        feednet.codes(project(4), analog(360), tmp_path, steer=steer)
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".csv", ".h", ".png"]
    (tmp_path / "codes.h").write_text("/* mine */")
    with pytest.raises(feednet.InputError, match="wasn't written by feednet"):
        feednet.codes(project(4), analog(360), tmp_path, steer=20)
    assert "\n1,10,1," in (tmp_path / "codes.csv").read_text()


def test_a_passive_design_says_that_it_leaves_the_shifters_out():
    active, passive = (feednet.design(project(2, **keys)) for keys in (BEAMFORMER, {}))
    (note,) = set(active.notes) - set(passive.notes)
    assert "leaves [beamformer] out" in note


def test_steering_is_typed_as_angles_or_ranges():
    assert parse_steer("−30°, 0,0.1:0.3:0.1,20:10:-10") == [-30, 0, 0.1, 0.2, 0.3, 20, 10]
    for typed in ("", "left", "0:10", "0:10:0", "0:10:-1", "0:90:1e-9", "0:inf:1"):
        with pytest.raises(feednet.InputError, match="neither an angle nor a range"):
            parse_steer(typed)


@pytest.mark.parametrize("steer", [91, float("nan"), [], "30", [0] * 1001])
def test_impossible_steering_is_refused_before_any_file_is_read(steer):
    with pytest.raises(feednet.InputError, match="`steer` takes"):
        feednet.codes("none.toml", "none.csv", steer=steer)
