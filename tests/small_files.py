"""Small measurements of a uniform array at 2.4 GHz, each of which leaves a reader a question."""

import numpy as np

ANGLES = np.arange(-90, 91, 2.0)


def field(elements, steer_deg=0.0, angles=ANGLES):
    """Of elements half a wavelength apart, with a peak of 1."""
    sines = np.sin(np.radians(angles)) - np.sin(np.radians(steer_deg))
    return abs(np.exp(1j * np.pi * np.outer(sines, range(elements))).mean(axis=1)) + 1e-3


def table(header, *columns):
    rows = (",".join(f"{value:.6g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]) + "\n"


def touchstone(s):
    s = np.asarray(s, complex)
    rows = [s.T.ravel()] if len(s) == 2 else s
    numbers = "\n".join(" ".join(f"{z.real:.6g} {z.imag:.6g}" for z in row) for row in rows)
    return "# GHz S RI R 50\n" + "".join(f"{hertz} {numbers}\n" for hertz in (2.3, 2.4, 2.5))


def output(gain_db, phase_deg=0.0):
    through = 10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))
    return touchstone([[0.03, through], [through, 0.04]])


def divider(*gains_db, input_port=1):
    s = np.full((len(gains_db) + 1,) * 2, 0.02)
    s[0, 1:] = s[1:, 0] = 10 ** (np.array(gains_db) / 20)
    order = list(range(1, len(s)))
    order.insert(input_port - 1, 0)
    return touchstone(s[np.ix_(order, order)])


def save(folder, files):
    """From the text of each file by its name, their paths."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in files]
