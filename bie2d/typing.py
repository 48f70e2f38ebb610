"""Names for what public calls take, for your own annotations.

===================  ==============================================================================
`Point`              A complex number, or a pair (x, y); also a vector
`Points`             Complex numbers of any shape, or real ones with a last axis of 2
`Values`             Numbers; vectors may also be a pair (fx, fy) of them
`Data`               `Values` for a curve or for its nodes, a function of `p`, or `Sampled` ones
`Position`           The `p` of a function in the plane, with `x`, `y` and `z`
`BoundaryPoints`     The `p` of a function on a curve, which also has `nx`, `ny`, `t` and `edge`
`Function`           A constant, or a function of a `Position`
`Edge`               What `bie2d.edges` makes
`Curves`             A `Curve`, several, or those of a `Domain`
`Region`             A `Domain`, or a `Curve` for its inside
`Place`              An edge's name, a curve's number, a pair (curve, edge), or a function of `p`
`Conditions[C]`      One condition, a list by curve and edge, or a dict by `Place`
`Part`               A `Region`, or the name of a domain's region, or a point in one
`Materials`          Pairs of a `Part` and its conductivity, or a dict of them
`Contacts`           Pairs of a path and its resistance
`Charges`            Pairs of a `Point` and its strength
`Circulation`        A number or "kutta": for all holes, as a list by curve, or as a dict by `Place`
`Peak`               What `max` and `min` return: a `value` and a `point`
`Periods`            Two `Point`s
`Extent`             A picture's left, right, bottom and top
`Names`, `Columns`   The names of edges; the names or numbers of a table's columns
===================  ==============================================================================

>>> from bie2d import laplace, shapes
>>> def saddle(p: BoundaryPoints) -> Values:
...     return p.x**2 - p.y**2
>>> conditions: Conditions[laplace.Condition] = {0: laplace.Dirichlet(saddle)}
>>> round(float(laplace.solve(shapes.kite(), conditions)([0.5, 0])), 10)
0.25
"""

from .conditions.base import Conditions
from .geometry.domain import Curves, Region
from .geometry.regions import Part
from .laplace.materials import Contacts, Materials
from .laplace.posing import Charges, Circulation
from .layers.data import BoundaryPoints, Data, Function, Position
from .layers.samples import Sampled
from .paths.edge import Edge
from .results.peaks import Peak
from .support.aliases import Columns, Extent, Names, Periods, Place, Point, Points, Values

__all__ = [
    "BoundaryPoints",
    "Charges",
    "Circulation",
    "Columns",
    "Conditions",
    "Contacts",
    "Curves",
    "Data",
    "Edge",
    "Extent",
    "Function",
    "Materials",
    "Names",
    "Part",
    "Peak",
    "Periods",
    "Place",
    "Point",
    "Points",
    "Position",
    "Region",
    "Sampled",
    "Values",
]
