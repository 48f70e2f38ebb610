"""A solution by regions as a record, field by field. See docs/files.md."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..conditions.walls import Kind
from ..formulations.regions.answer import Divergence, RegionAnswer, Results
from ..formulations.regions.equation import Record
from ..formulations.regions.faces import Faces
from ..formulations.regions.field import Field
from ..formulations.regions.unknowns import Cauchy
from ..geometry.cells import Cell
from ..geometry.curve import Curve, curve_of, path_of
from ..geometry.domain import Domain, NamedRegion, domain_of
from ..geometry.partition import Link, Origin, Partition
from ..graph.noding import Mirrored
from ..graph.planar import PlanarGraph
from ..layers.formula import Affine
from ..mesh.arcs import Arc
from ..mesh.discretisation import FEWEST, Discretisation, Spacing
from ..mesh.taper import deep_offset
from ..paths.chain import Chain
from ..paths.edge import Edge
from ..paths.loop import Loop
from ..support.limits import MAX_GRID, MAX_TAPERED_NODES
from .stored_curves import require

_LOOP = "mean", "modes", "size", "rounding", "extent", "orientation"
_EDGE = "start", "end", "bulge", "orders", "name"
_ORIGIN = "curve", "edge", "first", "last", "shift"
_CELL = "corner", "a", "b", "is_strip"
_DRIFT = "along", "across", "push"
_FIELD = "amplitudes", "far", "error", "size"
_PARTITION = "region", "zone", "inner", "is_slit"
_RESULTS = "translation", "rotation", "far_value", "powers", "loaded"


def _fields(owner: Any, names: tuple[str, ...]) -> Any:
    return owner and {name: getattr(owner, name) for name in names}


def _arc_record(arc: Arc) -> Record:
    return _fields(arc, _LOOP if isinstance(arc, Loop) else _EDGE)


def _arc(record: Record) -> Any:
    """Return an arc. The compiled loops trust sizes and coordinates, so those are checked."""
    require(all(np.isfinite(value).all() for name, value in record.items() if name != "name"))
    if "modes" in record:
        require(record["modes"].size % 2 and 64 <= record["size"] <= MAX_GRID)
        return Loop(**{name: record[name] for name in _LOOP})
    p, q = record["orders"]
    require({p, q} <= {1, 2, 3})
    return Edge(
        complex(record["start"]),
        complex(record["end"]),
        record["bulge"] + 0j,
        (p, q),
        record["name"],
    )


def _curve_record(curve: Curve) -> Record:
    path, record = path_of(curve), {"deviation": curve.deviation, "name": curve._name}
    if isinstance(path, Loop):
        return record | {"loop": _arc_record(path), "n": curve.n}
    runs = {name: list(map(_arc_record, getattr(path, name))) for name in ("edges", "drawn")}
    return record | runs | _fields(path, ("breaks", "owners", "inherited", "closed"))


def _curve(record: Record) -> Curve:
    if "loop" in record:
        loop = _arc(record["loop"])
        require(0 < record["n"] <= MAX_GRID)
        return curve_of(loop, loop.sample(record["n"]), record["deviation"], record["name"])
    edges, drawn = (list(map(_arc, record[name])) for name in ("edges", "drawn"))
    chain = Chain(
        edges,
        record["breaks"],
        record["owners"],
        drawn,
        record["inherited"],
        closed=record["closed"],
    )
    return curve_of(chain, None, record["deviation"], record["name"])


def _domain_record(domain: Domain) -> Record:
    return {
        "curves": list(map(_curve_record, domain.curves)),
        "outer_curves": len(domain._outers),
        "periods": domain.periods,
        "walls": [bool(domain.floor), bool(domain.ceiling)],
        "touching": domain._touching,
        "regions": [_domain_record(region) | {"name": region.name} for region in domain._regions],
    }


def _domain(record: Record) -> Domain:
    periods, kind = (
        record["periods"] and tuple(record["periods"]),
        NamedRegion if "name" in record else Domain,
    )
    domain = domain_of(map(_curve, record["curves"]), record["outer_curves"] > 0, periods, kind)
    domain._parts, domain._touching = record["outer_curves"], record["touching"]
    domain._has_walls = (record["walls"][0], record["walls"][1])
    domain._regions = tuple(map(_domain, record["regions"]))
    domain._name = record.get("name")
    return domain


def _with_answer(record: Record, change: Callable[[Any], Any]) -> Record:
    """Return the record of a known field, with the solution that it may stand on changed."""
    return record | {"answer": change(record["answer"])} if record.get("answer") else record


def answer_record(answer: RegionAnswer) -> Record:
    """Return all that a solution by regions holds."""
    field, faces, partition = answer.field, answer.faces, answer.faces.partition
    links = [
        {
            **_fields(link, ("sides", "contact", "shift")),
            **_fields(nodes.spacing, ("terms", "first", "n")),
            "origin": _fields(link.origin, _ORIGIN),
            "graded": _arc_record(nodes.arc) if nodes.is_loop else None,
        }
        for link, nodes in zip(partition.links, faces.nodes)
    ]
    return {
        "domain": _domain_record(answer.given),
        "edges": list(map(_arc_record, partition.graph.edges)),
        "links": links,
        "cell": _fields(partition.cell, _CELL),
        "equations": [equation.record() for equation in faces.equations],
        "known": [known and _with_answer(known.record(), answer_record) for known in field.known],
        "classes": [
            [type(own).__name__ if own else None for own in pair]
            for pair in zip(faces.equations, field.known)
        ],
        "band": faces.band,
        "extent": faces.extent,
        "kinds": [[side, kind.name] for side, kind in answer.results.kinds.items()],
        "densities": [*field.cauchy, *field.companion, field.misses],
        "divergences": [list(each) for each in answer.results.divergences],
        "drift": _fields(answer.drift, _DRIFT),
        "tol": answer.tol,
        **_fields(partition, _PARTITION),
        **_fields(field, _FIELD),
        **_fields(answer.results, _RESULTS),
    }


def stored_answer(record: Record, classes: Mapping[str, Any]) -> RegionAnswer:
    """Undo `answer_record`, given the classes of equations and known fields by their names."""
    graph, links, nodes = PlanarGraph(list(map(_arc, record["edges"]))), [], []
    for own in record["links"]:
        links.append(
            Link(
                tuple(own["sides"]),
                own["origin"] and Origin(**own["origin"]),
                own["contact"],
                own["shift"],
            )
        )
        arc, terms = (
            _arc(own["graded"]) if own["graded"] else graph.edges[own["sides"][0] // 2],
            own["terms"],
        )
        require(
            FEWEST <= own["n"] <= 2 * MAX_TAPERED_NODES
            and np.isfinite([own["first"], *terms.ravel()]).all()
        )
        require(
            terms.shape[1:] == (3,)
            and (terms[:, 2] > 0).all()
            and (not len(terms) or min(terms[0, 0], terms[:, 0].sum()) > 0)
            and isinstance(arc, Loop) != bool(len(terms))
        )
        first = own["first"] - (0 if "extent" in record else deep_offset(terms))  # of version 3
        nodes.append(Discretisation(arc, Spacing(terms, first, own["n"])))
    arrays = [record[name] for name in _PARTITION]
    partition = Partition(
        graph, links, *arrays, Mirrored(), record["cell"] and Cell(**record["cell"])
    )  # type: ignore[call-arg]
    equations, known = [], []
    for names, own, field_record in zip(
        record["classes"], record["equations"], record["known"], strict=True
    ):
        equations.append(classes[names[0]](**own))
        if field_record:
            field_record = _with_answer(field_record, lambda own: stored_answer(own, classes))
        known.append(field_record and classes[names[1]].of_record(equations[-1], field_record))
    partition = partition._replace(is_revolved=equations[0].is_revolved)
    if "extent" not in record:
        record = _of_version_3(record, partition)
    require(0 < record["extent"] < np.inf)
    faces = Faces(partition, equations, nodes, record["band"], record["extent"])
    require(
        all(
            own.shape == (faces.all.size,) and np.isfinite(own).all() for own in record["densities"]
        )
    )
    densities = Cauchy(*record["densities"][:2]), Cauchy(*record["densities"][2:4])
    field = Field(faces, known, *densities, *(record[name] for name in _FIELD))
    field.misses = np.abs(record["densities"][4])
    divergences = [Divergence(*own) for own in record["divergences"]]
    kinds = {side: Kind[name] for side, name in record["kinds"]}
    results = Results(*(record[name] for name in _RESULTS), divergences, kinds)  # type: ignore[call-arg]
    return RegionAnswer(
        _domain(record["domain"]), field, results, Affine(**record["drift"]), record["tol"]
    )


def _of_version_3(record: Record, partition: Partition) -> Record:
    """Return a record with the fields that version 4 adds, as version 3 took them."""
    graph = partition.graph
    centre = np.array([graph.arcs.start, graph.arcs.end]).mean()
    faces = sorted(
        (partition.region_of(side), number, place, side, link)
        for number, link in enumerate(partition.links)
        for place, side in enumerate(link.sides)
    )
    kinds = [
        [side, "LOADED" if loaded or not link.origin else "FIXED"]
        for (*_, side, link), loaded in zip(faces, record["loaded"], strict=True)
        if link.origin or link.shift or link.contact >= 0
    ]
    return record | {"extent": float(np.abs(graph.chords.start - centre).max()), "kinds": kinds}
