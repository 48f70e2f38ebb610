"""Drops in a solve of the second kind: each is a zone, with its own viscosity and pressure."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..conditions.walls import Rim
from ..formulations.second_kind.extras import Extras
from ..formulations.second_kind.formulation import Piece
from ..formulations.second_kind.problem import Problem
from ..geometry.layout import Sides
from ..layers.formula import Setting, Site
from ..layers.sources import Layers
from ..support.inputs import Array


class Drops(NamedTuple):
    """The background of a flow with drops. Arrays are by zone."""

    pressures: Array  # what is added to the viscosity times the layers' pressure
    centres: Array
    push: complex  # the mean pressure gradient, by which the images of a drop differ


class DropPressures(Extras):
    def finished(
        self, problem: Problem, pieces: Sequence[Piece], layers: Layers, inner: Array, shift: float
    ) -> Layers:
        """Return the layers with each drop's pressure, after `shift` is added to all pressures."""
        assert layers.setting is not None
        media = layers.setting.media
        if media.size <= 2:
            return layers
        pressures, centres = np.zeros(media.size), np.zeros(media.size, complex)
        for piece, own in zip(pieces, inner):
            if piece.rim.neutral:
                zone = piece.rim.sides.far[0]
                pressures[zone] = (1 + media[zone]) * own + (1 - media[zone]) * shift
                centres[zone] = piece.trace.mean
        drops = Drops(pressures, centres, problem.far.push)
        return layers.with_setting(layers.setting._replace(background=drops))


def in_drops(setting: Setting, values: Array, site: Site) -> Array:
    """Return the rates times each fluid's viscosity, with each drop's own pressure."""
    drops = setting.background
    viscosity = setting.media[site.zone]
    pressure = drops.pressures[site.zone]
    if setting.lattice:
        periods = setting.lattice.nearest(site.z - drops.centres[site.zone])
        pressure = pressure + (1 - viscosity) * (np.conj(drops.push) * periods).real
    return viscosity * values + (
        pressure if values.ndim == 1 else np.stack([pressure, 0 * pressure])
    )


def with_drops(rims: list[Rim], drops: list[int]) -> list[Rim]:
    """Return the rims, with a zone for each drop."""
    if not drops:
        return rims
    media = np.array([0.0, 1.0, *(rims[k].walls[0].beyond for k in drops)])
    rims = [rim._replace(media=media) for rim in rims]
    for zone, k in enumerate(drops, 2):
        rims[k] = rims[k]._replace(sides=Sides.between(1, zone), neutral=True)
    return rims
