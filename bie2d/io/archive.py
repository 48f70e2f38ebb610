"""Save and load solutions, as a versioned `.npz` without pickle. See docs/files.md."""

from __future__ import annotations

import os
import zipfile
from typing import Any, TypeAlias

import numpy as np

from ..elasticity.materials import Elastic, ElasticRings
from ..elasticity.solution import ElasticSolution
from ..elasticity.varying import Varying
from ..formulations.regions.goursat import Goursat, Loading
from ..formulations.regions.kelvin import Kelvin, RingLoading
from ..formulations.second_kind.answer import SecondKindAnswer
from ..helmholtz.equation import Helmholtz
from ..helmholtz.rings import HelmholtzRings, RingWaves
from ..helmholtz.screened import Screened
from ..helmholtz.solution import Eigenmode, HelmholtzSolution
from ..helmholtz.waves import Waves
from ..laplace.equation import Laplace
from ..laplace.forcing import Forcing
from ..laplace.rings import LaplaceRings, RingForcing
from ..laplace.solution import LaplaceSolution
from ..laplace.solving import solved_again as laplace_again
from ..magnetics.equation import Azimuthal
from ..magnetics.solution import MagneticSolution
from ..magnetics.sources import Sources
from ..solvers.solution import answer_of
from ..stokes.solution import StokesSolution
from ..stokes.solving import solved_again as stokes_again
from ..support.files import PathLike, replacing
from ..support.inputs import Array
from ..support.limits import available_memory
from .schema import flattened, record_of
from .stored_layers import layer_arrays, migrated, stored_solved
from .stored_regions import answer_record, stored_answer

FORMAT = "bie2d solution"
FORMAT_VERSION = 4

AnySolution: TypeAlias = (
    LaplaceSolution | StokesSolution | ElasticSolution | HelmholtzSolution | MagneticSolution
)
# By the name that a file has: the solution's class, and those that version 3 implies in a region.
_EQUATIONS: dict[str, tuple[Any, list[str]]] = {
    "laplace": (LaplaceSolution, ["Laplace", "Forcing"]),
    "stokes": (StokesSolution, ["Goursat", "Loading"]),
    "elasticity": (ElasticSolution, ["Elastic", "Loading"]),
    "eigenmode": (Eigenmode, ["Helmholtz", "Waves"]),
    "helmholtz": (HelmholtzSolution, ["Helmholtz", "Waves"]),
    "magnetics": (MagneticSolution, []),
}
_OF_REGIONS = (
    *(Laplace, Forcing, LaplaceRings, RingForcing),
    *(Goursat, Elastic, Loading, Kelvin, ElasticRings, RingLoading, Varying),
    *(Helmholtz, Screened, Waves, HelmholtzRings, RingWaves),
    *(Azimuthal, Sources),
)


def save(solution: AnySolution, path: PathLike) -> None:
    """Write a solution to exactly `path`. An existing file stays whole if that fails.

    Parameters
    ----------
    solution
        The result of any equation's `solve`.
    path
        The file, which is a NumPy archive whatever its suffix.

    Raises
    ------
    TypeError
        If it is not a solution.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> import bie2d
    >>> from bie2d import laplace, shapes
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name) / "u.npz"
    >>> bie2d.save(laplace.solve(shapes.circle(), laplace.Dirichlet(lambda p: p.x)), path)
    >>> round(float(bie2d.load(path)([0.25, 0])), 12)
    0.25
    >>> folder.cleanup()
    """
    name = next(
        (name for name, kinds in _EQUATIONS.items() if isinstance(solution, kinds[0])), None
    )
    if name is None:
        raise TypeError(
            "save takes the result of laplace.solve or another solve, not "
            f"{type(solution).__name__}"
        )
    answer = answer_of(solution)
    arrays: dict[str, Any] = {"format": FORMAT, "version": FORMAT_VERSION}
    if isinstance(answer, SecondKindAnswer):
        arrays |= layer_arrays(answer.solved, getattr(solution, "viscosity", 1.0))
    else:
        arrays |= flattened(
            {"equation": name, "constants": solution._constants(), **answer_record(answer)}
        )
    with replacing(path) as file:
        np.savez(file, **arrays)


def load(path: PathLike) -> AnySolution:
    """Return a saved solution. It gives the values that it gave before, bit for bit.

    Parameters
    ----------
    path
        A file that `save` wrote, in this release or an earlier one.

    Returns
    -------
    LaplaceSolution, or that of another equation
        The solution.

    Raises
    ------
    ValueError
        If the file is damaged, foreign or from a newer release.

    Examples
    --------
    >>> import bie2d
    >>> from bie2d import laplace, shapes
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name) / "u.npz"
    >>> bie2d.save(laplace.solve(shapes.circle(), laplace.Dirichlet(lambda p: p.x)), path)
    >>> round(float(bie2d.load(path)([0.25, 0])), 12)
    0.25
    >>> folder.cleanup()
    """
    with open(os.fspath(path), "rb") as file:
        if file.read(2) != b"PK":
            raise ValueError(f"{path} is not a bie2d solution: it is empty or not an .npz file")
        try:
            with zipfile.ZipFile(file) as members:
                if sum(member.file_size for member in members.infolist()) > available_memory() / 2:
                    raise MemoryError("it is too large for the memory")
            file.seek(0)
            with np.load(file, allow_pickle=False) as stored:
                ours = "format" in stored and str(stored["format"]) == FORMAT
                version = int(stored["version"]) if ours else 0
                solution = (
                    _solution(dict(stored), version) if 1 <= version <= FORMAT_VERSION else None
                )
        except Exception as error:  # zipfile, zlib and NumPy each fail in their own way
            raise ValueError(f"{path} is truncated or damaged ({error}); save it again") from None
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, from a newer bie2d; this one reads up to "
            f"version {FORMAT_VERSION}, so upgrade it"
        )
    if solution is None:
        raise ValueError(f"{path} is not a bie2d solution; load reads what bie2d.save wrote")
    return solution


def _solution(stored: dict[str, Array], version: int) -> AnySolution:
    if "record" in stored:
        record = record_of(stored)
        kind, usual = _EQUATIONS[record["equation"]]
        record.setdefault("classes", [usual] * len(record["equations"]))
        classes = {own.__name__: own for own in _OF_REGIONS}
        return kind(stored_answer(record, classes), **record["constants"])
    solved = stored_solved(migrated(stored, version))
    if str(stored["equation"]) == "stokes":
        return StokesSolution(SecondKindAnswer(solved, stokes_again), float(stored["viscosity"]))
    return LaplaceSolution(SecondKindAnswer(solved, laplace_again))
