"""The nodes of a plain sum."""

from typing import NamedTuple

from ..mesh.slots import Mesh
from ..mesh.tree import Tree
from ..support.inputs import Array


class Sources(NamedTuple):
    """The fields of a `Mesh` that the sum reads. Each further one would slow its compilation."""

    z: Array
    rest: Array
    puncture: Array
    run: Array
    tree: Tree
    box_puncture: Array

    @classmethod
    def of(cls, mesh: Mesh) -> "Sources":
        return cls(mesh.z, mesh.rest, mesh.puncture, mesh.run, mesh.tree, mesh.box_puncture)
