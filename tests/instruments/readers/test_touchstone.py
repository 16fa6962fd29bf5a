import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

from instruments.errors import InputError
from instruments.readers import read_measurement, read_network, write_touchstone
from instruments.readers import write_transmissions as write_csv

DATA = "1 0.1 0 0.5 -90 0.4 90 0.2 180\n2 0.1 0 0.5 -90 0.4 90 0.2 180\n"
CLEAN = "# GHz S MA R 50\n" + DATA
MATRIX = [[0.1, 0.4j], [-0.5j, -0.2]]


def random_matrix(ports, points=3):
    parts = np.random.default_rng(ports).normal(size=(2, points, ports, ports))
    return (parts[0] + 1j * parts[1]) / (3 * ports)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "   # GHz S MA R 50\n" + DATA,
        "#\n" + DATA,
        "#ghz s ma r 50\n" + DATA,
        "# R 50.0 MA\tS GHz ! any order\n" + DATA,
        "! 25 °C\n! Port impedance was checked\n" + CLEAN,
        CLEAN.replace(".", ","),
        "# GHz S MA R 50\n" + DATA.replace(" ", ","),
        "# GHz S MA R 50\n" + DATA.replace(" ", ";").replace(".", ","),
        CLEAN.replace("-", "\u2212"),
        "# GHz S MA R 50\n" + "".join(reversed(DATA.splitlines(keepends=True))),
        CLEAN + "! noise\n1 0.7 0.6 69 0.38\n2 2.7 0.4 -33 0.40\n",
        "[Version] 2.0\n# GHz S MA R 75\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 2\n[Reference] 50\n50\n[Begin Information]\nanything\n"
        "[End Information]\n[Network Data]\n1 0.1 0 0.4 90\n0.5 -90 0.2 180\n"
        "2 0.1 0 0.4 90 0.5 -90 0.2 180\n[End]\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_ways_to_save_one_two_port(save, text, encoding):
    network = read_network(save("a.S2P", text, encoding))
    assert_allclose(network.frequency_hz, [1e9, 2e9])
    assert_allclose(network.s, [MATRIX] * 2, atol=1e-12)
    assert network.warnings == ()


@pytest.mark.parametrize("name", ["a.s2p.txt", "a.txt", "a.snp"])
def test_ports_are_counted_where_the_name_does_not_say(save, name):
    assert_allclose(read_network(save(name, "! é\n" + CLEAN, "latin-1")).s[0], MATRIX, atol=1e-12)


@pytest.mark.parametrize("half", ["Lower", "Upper"])
def test_half_matrix_of_two_ports(save, half):
    text = (
        "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n"
        f"[Matrix Format] {half}\n[Network Data]\n1 .1 0 .5 0 .2 0\n"
    )
    assert_allclose(read_network(save("a.ts", text)).s[0], [[0.1, 0.5], [0.5, 0.2]])


def series_resistor(ohm, first, second):
    total = ohm + first + second
    through = 2 * np.sqrt(first * second) / total
    return np.array([[1 - 2 * first / total, through], [through, 1 - 2 * second / total]])


@pytest.mark.parametrize(
    ("head", "tail", "references"),
    [
        ("# Hz S RI R 75", "", (75, 75)),
        ("# Hz S RI R 25 100", "", (25, 100)),
        ("[Version] 2.0\n# Hz S RI\n[Reference] 25 100\n[Network Data]", "", (25, 100)),
        ("# Hz S RI", "! Port Impedance25 0\n! 100 0", (25, 100)),
        ("# Hz S RI", "! Port Impedance 25 0 0 0\n! 0 0 100 0", (25, 100)),
    ],
)
def test_other_references_are_renormalised(save, head, tail, references):
    row = " ".join(f"{value} 0" for value in series_resistor(30, *references).ravel())
    network = read_network(save("a.s2p", f"{head}\n1 {row}\n{tail}\n"))
    assert_allclose(network.s[0], series_resistor(30, 50, 50), atol=1e-6)
    assert "renormalised" in network.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "# Hz Z RI R 50\n1 2 0\n",
        "# Hz Y RI R 50\n1 0.5 0\n",
        "[Version] 2.0\n# Hz Z RI R 50\n[Network Data]\n1 100 0\n",
        "[Version] 2.0\n# Hz Y RI R 50\n[Network Data]\n1 0.01 0\n",
    ],
)
def test_a_100_ohm_load_as_z_and_y(save, text):
    assert_allclose(read_network(save("a.s1p", text)).s, [[[1 / 3]]], atol=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "# Hz S RI R 50\n1 .1 0 .5 0 0 0 0 0\n2 .1 0 .5 0 0 0 0 0\n",
        "# Hz S DB R 50\n1 -20 0 -6 0 -200 45 -200 45\n2 -20 0 -6 0 -200 45 -200 45\n",
        "# Hz S DB R 50\n1 -20 0 -6 0 -inf 0 -inf 0\n",
    ],
)
def test_filler_is_not_measured(save, text):
    assert np.isnan(read_network(save("a.s2p", text)).s[0]).tolist() == [[False, True]] * 2


@pytest.mark.parametrize(
    ("row", "doubt"),
    [("1 .1 0 2 0 2 0 .1 0", "6.0 dB of gain"), ("1 .3 .1 .3 .1 .2 0 .1 0", "S21 equals S11")],
)
def test_doubtful_data_gets_a_warning(save, row, doubt):
    (warning,) = read_network(save("a.s2p", f"# GHz S RI R 50\n{row}\n")).warnings
    assert doubt in warning


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.s2p", DATA, "line 1.*option line"),
        ("a.s2p", "# GHz S MA R 50\n", "no data"),
        ("a.s2p", CLEAN[:-9], "line 3.*cut short"),
        ("a.s3p", CLEAN, "line 3.*3-port"),
        ("a.s2p", "# GHz S MA R 50\n1 .1 0\n2 .1 0\n3 .1 0\n", "2-port"),
        ("a.s2p", CLEAN.replace("0.4", "O.4"), "line 2.*'O.4'"),
        ("a.s2p", CLEAN.replace("0.4", "nan"), "line 2.*'nan'"),
        ("a.s2p", CLEAN.replace("MA", "XY"), "'xy'"),
        ("a.s2p", CLEAN.replace("R 50", "R 0"), "positive impedance"),
        ("a.s2p", CLEAN + DATA, "2 GHz to 1 GHz"),
        ("a.s2p", CLEAN + "# MHz S MA R 50\n", "second option line"),
        ("a.s2p", "[Version] 2.0\n[Number of Frequencies] 3\n" + CLEAN, "declares 3"),
        ("a.s2p", "[Version] 2.0\n[Mixed-Mode Order] D1,2 C1,2\n" + CLEAN, "mixed-mode"),
        ("a.s2p", "! feednet format: 2\n" + CLEAN, "later feednet"),
        ("a.s1p", "# GHz S MA\n1 .1 0\n! Port Impedance 0 30\n", "renormalised to 50"),
        ("a.s99999p", CLEAN, "limit"),
    ],
)
def test_faults_are_named(save, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read_network(save(name, text))


@pytest.mark.parametrize("ports", [1, 2, 3, 5, 12])
def test_written_files_come_back_here_and_in_scikit_rf(tmp_path, ports):
    s, frequency = random_matrix(ports), [1e9, 5.8e9 + 1 / 3, 6e9]
    hostile = [
        "Port Impedance 3 0\n# MHz Z DB\r1 2 3\u2028[End]",
        "feednet simulated: yes",
        "Größe",
    ]
    path = write_touchstone(tmp_path / f"a.s{ports}p", frequency, s, 75, comments=hostile)
    theirs, ours = skrf.Network(str(path)), read_network(path, 75)
    assert_allclose(theirs.s, s, atol=1e-11)
    assert_allclose(theirs.z0, 75)
    assert_allclose(ours.s, s, atol=1e-11)
    assert ours.frequency_hz.tolist() == frequency
    assert (ours.simulated, ours.fingerprint) == (False, None)


def test_a_long_file_comes_back_whole(tmp_path):
    s, frequency = random_matrix(17, 150), np.linspace(1e9, 2e9, 150)
    network = read_network(write_touchstone(tmp_path / "a.s17p", frequency, s, 50))
    assert_allclose(network.s, s, atol=1e-11)
    assert_allclose(network.frequency_hz, frequency)


def test_written_zeros_stay_zeros_and_gaps_stay_gaps(tmp_path):
    s = random_matrix(12)
    s[:, 0, 0], s[:, 2:11, 1], s[:, :, 11], s[1, 4, 4] = 0, np.nan, np.nan, np.nan
    path = write_touchstone(tmp_path / "a.s12p", [1, 2, 3], s, 50, simulated=True, fingerprint="c3")
    network = read_network(path)
    assert_allclose(network.s, s, atol=1e-11)
    assert (network.simulated, network.fingerprint) == (True, "c3")
    with pytest.raises(InputError, match="exists"):
        write_touchstone(path, [1, 2, 3], s, 50, overwrite=False)


def test_transmissions_of_a_large_feed_come_back(tmp_path):
    s = random_matrix(131)[:, :, 0]
    s[:, 7], s[:, 130] = 0, np.nan
    path = write_csv(
        tmp_path / "feed.csv", [1e9, 2e9, 3e9], s[:, 0], s[:, 1:], 75,
        comments=["a,=1+1\nFrequency,3"], simulated=True, fingerprint="c3",
    )  # fmt: skip
    feed = read_measurement([path], elements=130, frequency_hz=2e9, impedance=75)
    assert_allclose(feed.transmission, s[:, 1:], atol=1e-11)
    assert_allclose(feed.input_reflection, s[:, 0], atol=1e-11)
    assert (feed.simulated, feed.fingerprint) == (True, "c3")
    assert ",=" not in path.read_text()
