"""The array factor as a polynomial in z = exp(jψ), where ψ = 2πd·u (Orfanidis, 19.2)."""

import numpy as np

from synthesis.errors import SynthesisError
from synthesis.factor import blocks
from synthesis.geometry import centred
from synthesis.types import Complexes, Reals

MAX_WITH_SPARE_ZEROS = 1024


def sample_phases(count: int) -> Reals:
    """The N values of ψ at which samples of the pattern fix the weights."""
    return 2 * np.pi * np.arange(count) / count


def from_samples(samples: Reals, first_psi: float = 0.0) -> Complexes:
    """The weights whose pattern about the array's middle has these values at even steps of ψ."""
    count = len(samples)
    about_first = samples * np.exp(0.5j * (count - 1) * sample_phases(count))
    return np.fft.fft(about_first) / count * np.exp(-1j * first_psi * centred(count))


def from_zeros(zeros: Complexes) -> Complexes:
    """Schelkunoff's weights: the coefficients of Π(z − zᵢ), the lowest power first.

    Multiplying the factors out loses every digit for some dozens of zeros, so the product is
    taken on the unit circle and transformed back.
    """
    count = len(zeros) + 1
    circle = np.exp(1j * sample_phases(count))
    logarithm = np.zeros(count, complex)
    for part in blocks(len(zeros), count):
        distance = circle[:, None] - zeros[part]
        logarithm += np.log(np.abs(distance) + 1e-300).sum(1) + 1j * np.angle(distance).sum(1)
    return np.fft.fft(np.exp(logarithm - logarithm.real.max())) / count


def with_nulls(count: int, null_psi: Reals, aim_psi: float) -> Complexes:
    """Zeros at these ψ, and the spare ones placed for the most gain towards `aim_psi`."""
    spare = count - 1 - len(null_psi)
    if spare < 0:
        raise SynthesisError(
            f"{count} elements give at most {count - 1} nulls, not {len(null_psi)}. Use "
            f"{len(null_psi) + 1} elements or more."
        )
    factor = from_zeros(np.exp(1j * null_psi))
    if not spare:
        return factor
    if count > MAX_WITH_SPARE_ZEROS:
        raise SynthesisError(f"Nulls can be placed for up to {MAX_WITH_SPARE_ZEROS} elements.")
    # The weights with these nulls are the multiples of `factor`: take the one nearest a plain beam.
    multiples = np.array([np.pad(factor, (shift, spare - shift)) for shift in range(spare + 1)])
    basis = np.linalg.qr(multiples.T)[0]
    weights = basis @ (basis.conj().T @ np.exp(-1j * aim_psi * centred(count)))
    if np.abs(weights).max() < 1e-6:
        raise SynthesisError("A null lies where the beam is steered to. Move one or the other.")
    return weights
