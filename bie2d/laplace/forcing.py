"""The known field of one region: a far gradient, charges, and a source's particular solution."""

from dataclasses import dataclass

import numpy as np

from ..formulations.regions.equation import Record
from ..summation.boundary import Targets
from ..support.inputs import Array
from .equation import Laplace
from .particular import Particular


@dataclass(frozen=True, eq=False)
class Forcing:
    """Charges and the source are over the modulus, and act in the isotropic coordinate."""

    equation: Laplace
    gradient: Array  # a pair
    points: Array
    strengths: Array
    particular: Particular | None = None

    @property
    def is_source(self) -> bool:
        return self.particular is not None

    def field(self, name: str, at: Targets) -> Array:
        equation = self.equation
        if name == "flux":
            conormal = equation.tensor @ np.array([at.normal.real, at.normal.imag])
            return np.sum(self.field("gradient", at) * conormal, axis=0)
        order, axes = equation.order(name), equation.axes
        factors = [np.ones(()), axes, np.outer(axes, axes)][order]
        found = np.zeros((*factors.shape, at.z.size), complex)
        with np.errstate(all="ignore"):
            for point, strength in zip(self.points, self.strengths):
                away = equation.isotropic((at.z - point) + at.rest)
                term = (
                    np.log(np.abs(away)) if order == 0 else 1 / away if order == 1 else -1 / away**2
                )
                found -= strength / (2 * np.pi) * np.multiply.outer(factors, term).real
        if self.particular:
            z = equation.isotropic(at.z)
            pairs = np.array([axes.real, axes.imag])
            rows = np.array([self.particular.at(z, order - k, k) for k in range(order + 1)])
            rows = rows if np.iscomplexobj(self.particular.mean) else rows.real
            if order == 2:
                found += np.einsum("ai,abn,bj->ijn", pairs, rows[[[0, 1], [1, 2]]], pairs)
            else:
                found += pairs.T @ rows if order else rows[0]
        if order == 0:
            return found + self.gradient @ np.array([at.z.real, at.z.imag])
        return found + self.gradient[:, None] * (order == 1)

    def ripple(self, along: Array) -> float:
        """Return the highest wavenumber that the source's series has along some unit vectors."""
        if not self.particular:
            return 0.0
        way = self.equation.isotropic(along)
        half = self.particular.half
        rates = np.abs(way.real) / half.real + np.abs(way.imag) / half.imag
        return float(rates.max() * np.pi / 2 * (len(self.particular.modes) // 2))

    def record(self) -> Record:
        particular = self.particular._asdict() if self.particular else None
        return {
            "gradient": self.gradient,
            "points": self.points,
            "strengths": self.strengths,
            "particular": particular,
        }

    @classmethod
    def of_record(cls, equation: Laplace, record: Record) -> "Forcing":
        particular = record["particular"] and Particular(**record["particular"])
        return cls(equation, record["gradient"], record["points"], record["strengths"], particular)
