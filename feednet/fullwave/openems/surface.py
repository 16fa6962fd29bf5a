"""The fields that openEMS recorded on a box round a finite board, as equivalent currents."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.constants import c as LIGHT
from scipy.constants import mu_0

from feednet.fullwave.far_field import FarField
from feednet.fullwave.openems.mesh import Mesh
from instruments.errors import InstrumentError
from synthesis.types import Complexes, Reals

FREE_SPACE_OHM = mu_0 * LIGHT


def faces(mesh: Mesh) -> Iterator[tuple[str, int, int]]:
    """Each face's name, the axis of its normal, and 0 at that axis's low end or 1 at its high."""
    for axis, end in np.ndindex(3, 2):
        if axis or end or not mesh.halved:
            yield f"{'xyz'[axis]}{end}", axis, end


def read_far_field(
    folder: Path, mesh: Mesh, frequency_hz: Reals, incident: Complexes, impedance: float
) -> FarField:
    """`incident` is the voltage wave into the driven port."""
    scale = (np.sqrt(impedance / FREE_SPACE_OHM) / incident)[:, None, None]
    wall = mesh.x[:2].mean()
    points, electric, magnetic, radiated = [], [], [], np.zeros(len(frequency_hz))
    for name, axis, end in faces(mesh):
        lines, e = _read(folder / f"e{name}.h5", mesh, len(frequency_hz))
        _, h = _read(folder / f"h{name}.h5", mesh, len(frequency_hz))
        e, h = e * scale, h * scale * FREE_SPACE_OHM
        widths = [_widths(each) for each in lines]
        if mesh.halved and axis:
            widths[0][0] += lines[0][0] - wall
        area = np.einsum("i,j,k->ijk", *widths).reshape(-1, 1)
        normal = area * np.eye(3)[axis] * (2 * end - 1)
        points.append(np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 3))
        electric.append(np.cross(normal, h))
        magnetic.append(np.cross(e, normal))
        radiated += np.sum(np.cross(e, h.conj()).real * normal, axis=(1, 2))
    if mesh.halved:
        flip = np.array([-1, 1, 1])
        points += [each * flip + (2 * wall, 0, 0) for each in points]
        electric += [each * flip for each in electric]
        magnetic += [each * -flip for each in magnetic]
        radiated *= 2
    electrics, magnetics = (np.concatenate(each, axis=1) for each in (electric, magnetic))
    return FarField(frequency_hz, np.concatenate(points), electrics, magnetics, radiated)


def _widths(lines: Reals) -> Reals:
    return np.convolve(np.diff(lines), [0.5, 0.5]) if lines.size > 1 else np.ones(1)


def _read(path: Path, mesh: Mesh, count: int) -> tuple[list[Reals], Complexes]:
    """The lines of a face, and its field shaped (frequency, point, axis), in the board's axes."""
    import h5py

    try:
        with h5py.File(path) as file:
            lines = [np.array(file["Mesh"][name], float) for name in "xyz"]
            parts = file["FieldData/FD"]
            field = np.array(
                [parts[f"f{n}_real"][:] + 1j * parts[f"f{n}_imag"][:] for n in range(count)]
            )
    except (OSError, KeyError) as error:
        raise InstrumentError(f"openEMS left no readable field {path.name}: {error}") from error
    # The file's arrays run (component, z, y, x) in openEMS's axes.
    own = np.argsort(mesh.order)
    field = field[:, own].transpose(0, *(4 - own), 1)
    return [lines[each] for each in own], field.reshape(count, -1, 3)
