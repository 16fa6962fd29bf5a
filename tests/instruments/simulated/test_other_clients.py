"""Clients written by others for a real PNA read the right data from the simulated one."""

import numpy as np
import pytest

from instruments.simulated import Bench, serve

# What these packages warn of on import is their own affair.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

FREQUENCY = np.linspace(1e9, 2e9, 5)
DEVICE = np.random.default_rng(2).uniform(-0.6, 0.6, (5, 2, 4)).view(complex)
TERMS = {"S11": (0, 0), "S21": (1, 0), "S12": (0, 1), "S22": (1, 1)}


@pytest.fixture
def address():
    with serve(Bench(FREQUENCY, DEVICE)) as lab:
        yield lab.analyser.address
        assert not lab.analyser.instrument.errors


def test_scikit_rf(address):
    import skrf
    from skrf.vi.vna.keysight import PNA

    pna = PNA(address, backend="@py")
    try:
        pna.timeout = 5000
        pna.ch1.frequency = skrf.Frequency(1, 2, 5, "GHz")
        pna.ch1.if_bandwidth = 1000
        network = pna.ch1.get_snp_network((1, 2))
    finally:
        pna._resource.close()
    assert network.f == pytest.approx(FREQUENCY)
    # Keysight documents the order S11, S21, S12, S22, and scikit-rf files the second as S12.
    np.testing.assert_allclose(network.s, DEVICE.transpose(0, 2, 1), atol=1e-3)


def test_qcodes(address):
    drivers = pytest.importorskip("qcodes.instrument_drivers.Keysight")
    pna = drivers.KeysightN5222B("pna", address, visalib="@py")
    try:
        pna.start(1e9)
        pna.stop(2e9)
        pna.points(5)
        pna.if_bandwidth(1000)
        pna.power(-10)
        trace = pna.traces[0]
        for term, place in TERMS.items():
            trace.trace(term)
            np.testing.assert_allclose(trace.polar(), DEVICE[:, *place], atol=1e-3)
        pna.averages_enabled(True)
        pna.averages(4)
        np.testing.assert_allclose(
            trace.magnitude(), 20 * np.log10(abs(DEVICE[:, 1, 1])), atol=0.05
        )
    finally:
        pna.close()


def test_pymeasure(address):
    drivers = pytest.importorskip("pymeasure.instruments.keysight")
    from instruments.drivers.link import Link

    link = Link(address)
    link.write("SENS1:SWE:POIN 5;:SENS1:BWID 1000")
    for term in ("S21", "S12", "S22"):
        link.write(f"CALC1:PAR:DEF:EXT 'my_{term}','{term}'")
    link.query("*OPC?")
    link.close()
    pna = drivers.KeysightPNA(address, visa_library="@py")
    try:
        pna.ch_1.single()
        assert pna.complete
        traces = {trace.parameter: trace for trace in pna.ch_1.traces.values()}
        for term, place in TERMS.items():
            assert traces[term].x_data == pytest.approx(FREQUENCY)
            values = np.ascontiguousarray(traces[term].y_data_complex, float).view(complex).ravel()
            np.testing.assert_allclose(values, DEVICE[:, *place], atol=1e-3)
    finally:
        pna.adapter.close()
