"""A point well inside a closed curve."""

import shapely
import shapely.ops

from ..mesh.grid import Trace, path_under
from ..support.inputs import as_pairs


def inner_point(trace: Trace) -> complex:
    path = path_under(trace)
    polygon = shapely.Polygon(as_pairs((path.polygon(1e-5) - path.mean) / path.extent))
    point = shapely.ops.polylabel(polygon, 0.1 * polygon.area / polygon.length)
    return path.mean + path.extent * complex(point.x, point.y)
