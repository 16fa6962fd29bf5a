import numpy as np
import pytest

from feednet.fullwave.openems.ringing import tail_spectrum

TIMES = np.arange(20_000) * 2e-11
HERTZ = np.linspace(1.4e9, 1.8e9, 81)


def resonance(hertz, q):
    return np.exp(-np.pi * hertz * TIMES / q) * np.cos(2 * np.pi * hertz * TIMES + 1)


def spectrum(values):
    return np.exp(-2j * np.pi * np.outer(HERTZ, TIMES[: len(values)])) @ values


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_run_that_ends_early_gives_the_spectrum_of_a_long_one(noise):
    signal = resonance(1.55e9, 60) + 0.5 * resonance(1.7e9, 90) + 0.3 * resonance(2.4e9, 50)
    short = signal[:1200] + noise * np.random.default_rng(0).normal(size=1200)
    true, cut = spectrum(signal), spectrum(short)
    mended = cut + tail_spectrum(TIMES[:1200], short, HERTZ)
    assert np.abs(cut - true).max() > 0.1 * np.abs(true).max()
    assert np.abs(mended - true).max() < 0.005 * np.abs(true).max()


@pytest.mark.parametrize(
    "values",
    [
        np.zeros(1200),
        np.random.default_rng(0).normal(size=1200),
        resonance(1.6e9, np.inf)[:1200],
        resonance(1.6e9, 60)[:50],
    ],
    ids=["silence", "noise", "no decay", "short"],
)
def test_nothing_else_is_continued(values):
    assert not tail_spectrum(TIMES[: len(values)], values, HERTZ).any()
