"""A line's matrices, and a length of it as a network."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..support.files import PathLike, replacing
from ..support.inputs import Array, as_real

_STRETCH = 4.0  # nepers or radians of the pieces that are joined into a long line


@dataclass(frozen=True, eq=False)
class Parameters:
    """What `parameters` returns. Each matrix is for one metre, with the shape (frequencies, n, n).

    Parameters
    ----------
    frequencies
        In hertz.
    resistance
        In ohms.
    inductance
        In henries.
    conductance
        In siemens.
    capacitance
        Maxwell's matrix, in farads.

    Examples
    --------
    >>> from bie2d import lines, shapes
    >>> cable = lines.parameters(shapes.circle(0.0023), [shapes.circle(0.001)], frequencies=[1e9])
    >>> cable.capacitance.shape
    (1, 1, 1)
    """

    frequencies: Array
    resistance: Array
    inductance: Array
    conductance: Array
    capacitance: Array

    def _immittances(self) -> tuple[Array, Array]:
        omega = 2j * np.pi * self.frequencies[:, None, None]
        return (
            self.resistance + omega * self.inductance,
            self.conductance + omega * self.capacitance,
        )

    @property
    def impedance(self) -> Array:
        """The characteristic one, in ohms. With a resistance alone it is infinite at 0 Hz."""
        from scipy.linalg import sqrtm

        found = np.full(self.resistance.shape, np.inf + 0j)
        for k, (series, shunt) in enumerate(zip(*self._immittances())):
            if not (series.any() or shunt.any()):
                series, shunt = 1j * self.inductance[k], 1j * self.capacitance[k]
            if np.linalg.matrix_rank(shunt) == len(shunt):
                # Turned a quarter, the roots of all lines are clear of the cut.
                rate = np.sqrt(1j) * sqrtm(-1j * shunt @ series)
                found[k] = np.linalg.solve(shunt, rate)
        return found

    def scattering(self, length: float, reference: float = 50) -> Array:
        """Return the S-parameters of a length of the line.

        Parameters
        ----------
        length
            In metres.
        reference
            The resistance of the ports, in ohms.

        Returns
        -------
        ndarray
            Shape (frequencies, 2 n, 2 n). The near ends come first, and then the far ones.

        Examples
        --------
        >>> from bie2d import lines, shapes
        >>> cable = lines.parameters(shapes.circle(2.3), [shapes.circle()], frequencies=[1e6])
        >>> round(float(abs(cable.scattering(1)[0, 0, 1])), 6)
        1.0
        """
        from scipy.linalg import expm

        length = as_real(length, "the length", positive=True)
        reference = as_real(reference, "the reference", positive=True)
        n, found = self.resistance.shape[1], []
        for series, shunt in zip(*self._immittances()):
            step = (
                length
                / 2
                * np.block([[0 * series, series / reference], [shunt * reference, 0 * shunt]])
            )
            halvings = max(int(np.log2(np.abs(step).sum(axis=1).max() / _STRETCH + 1e-300)), 0)
            voltage, current = np.split(expm(step / 2**halvings), 2)
            # The middle is open under even waves, and shorted under odd ones.
            even, odd = (
                (v - i) @ np.linalg.inv(v + i)
                for v, i in zip(np.hsplit(voltage, 2), np.hsplit(current, 2))
            )
            back, through = (even + odd) / 2, (even - odd) / 2
            for _ in range(halvings):
                onwards = through @ np.linalg.inv(np.eye(n) - back @ back)
                back, through = back + onwards @ back @ through, onwards @ through
            found.append(np.block([[back, through], [through, back]]))
        return np.array(found)

    def to_touchstone(self, path: PathLike, length: float, reference: float = 50) -> None:
        """Write `scattering` as a Touchstone file of version 1, by rising frequency.

        Parameters
        ----------
        path
            Its suffix tells readers the ports: .s2p for one conductor, .s4p for two.
        length
            In metres.
        reference
            The resistance of the ports, in ohms.

        Raises
        ------
        ValueError
            If the suffix is another.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> from bie2d import lines, shapes
        >>> cable = lines.parameters(shapes.circle(2.3), [shapes.circle()], frequencies=[1e6])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     cable.to_touchstone(pathlib.Path(folder, "cable.s2p"), length=2)
        """
        matrices = self.scattering(length, reference)
        ports = matrices.shape[1]
        require_touchstone(path, ports)
        lines = [
            f"! {float(length)!r} m of a line. Port k + {ports // 2} is the far end of port k.",
            f"# Hz S RI R {float(reference)!r}",
        ]
        for k in np.unique(self.frequencies, return_index=True)[1].tolist():
            rows = [matrices[k].T.ravel()] if ports == 2 else matrices[k]
            parts = [row[start : start + 4] for row in rows for start in range(0, row.size, 4)]
            texts = [" ".join(f"{s.real!r} {s.imag!r}" for s in part.tolist()) for part in parts]
            lines += [f"{float(self.frequencies[k])!r} {texts[0]}", *(f"  {t}" for t in texts[1:])]
        with replacing(path) as file:
            file.write("".join(f"{line}\n" for line in lines).encode())


def require_touchstone(path: PathLike, ports: int) -> None:
    """Refuse a name from which readers would take another number of ports."""
    if not re.fullmatch(rf"\.s{ports}p", Path(os.fspath(path)).suffix, re.IGNORECASE):
        raise ValueError(
            f"{path} would be a Touchstone file of {ports} ports; end it in .s{ports}p"
        )
