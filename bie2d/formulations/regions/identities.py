"""Green's identity of every region, for given values and densities."""

from functools import cached_property

import numpy as np

from ...summation.boundary import Targets
from ...summation.cauchy import SUM_ACCURACY
from ...summation.region_sums import RegionSums, Sums
from ...support.inputs import Array
from ...support.threads import run
from .equation import Equation
from .faces import Faces
from .unknowns import Cauchy

_WORTH_THREADS = 1200  # nodes in all
_MOST_KEPT = 2**24  # corrected weights, of 16 bytes; more are computed again for each product
_AT_ONCE = 2**21  # and then so many at a time; no more are kept for the midpoints' one product


def identity(equation: Equation, sums: Sums, cauchy: Cauchy, takes_flux: bool) -> Array:
    """Return Green's identity less its flux through the normals of the sums' targets."""
    if takes_flux:
        return equation.less_flux(sums, *cauchy)
    return equation.field("value", sums, *cauchy)


class Identities:
    """The identities just outside each region, at its nodes or at its midpoints."""

    def __init__(self, faces: Faces, workers: int, between: bool = False) -> None:
        self.faces = faces
        cost = max(equation.cost for equation in faces.equations)
        self._workers = workers if cost * faces.all.size > _WORTH_THREADS else 1
        regions = range(len(faces.equations))
        self.takes_flux = [faces.takes_flux(region) for region in regions]
        # Threads share the regions if there are enough, and else the work of each.
        self.inner_workers = self._workers if len(regions) < 2 * workers else 1
        self.outer_workers = self._workers // self.inner_workers
        self._between = between

    @cached_property
    def sums(self) -> list[RegionSums]:
        regions = range(len(self.faces.equations))
        return [self._sums_at(region, self.faces.rows(region, self._between)) for region in regions]

    def release(self) -> None:
        """Free the weights."""
        vars(self).pop("sums", None)

    def _sums_at(self, region: int, at: Targets) -> RegionSums:
        equation = self.faces.equations[region]
        names = ["value", "flux"] if self.takes_flux[region] else ["value"]
        kinds = sorted({kind for name in names for kind in equation.kernels(name)})
        boundary = self.faces.boundaries[region]
        return equation.sums(boundary, at, kinds, self.inner_workers, SUM_ACCURACY)

    @cached_property
    def keeps_weights(self) -> bool:
        most = _AT_ONCE if self._between else _MOST_KEPT
        return sum(sums.weight_count for sums in self.sums) <= most

    def of(self, cauchy: Cauchy) -> Array:
        """Return the identities of all regions, end to end."""
        faces, keeps_weights = self.faces, self.keeps_weights
        if faces.equations[0].components == 1 and not any(each.imag.any() for each in cauchy):
            cauchy = Cauchy(cauchy.value.real, cauchy.density.real)  # half the work

        def of_sums(region: int, sums: RegionSums) -> Array:
            own = Cauchy(*(each[faces.span(region)] for each in cauchy))
            return identity(faces.equations[region], sums, own, self.takes_flux[region])

        def of_region(region: int) -> Array:
            sums = self.sums[region]
            if keeps_weights:
                return of_sums(region, sums)
            rows = np.array_split(np.arange(sums.targets.z.size), 1 + sums.weight_count // _AT_ONCE)
            parts = (self._sums_at(region, sums.targets.only(own)) for own in rows)
            return np.concatenate([of_sums(region, part) for part in parts])

        return np.concatenate(run(of_region, range(len(self.sums)), self.outer_workers))
