"""Ten sections beside the sectionproperties package, whose mesh is refined until it agrees."""

import time
import warnings

import numpy as np
import shapely
from amplifiers import box

from bie2d import Curve, Domain, sections, shapes

try:
    from sectionproperties.analysis import Section
    from sectionproperties.pre import CompoundGeometry, Geometry, Material
except ImportError:
    raise SystemExit(print("no sectionproperties: the sections are left out")) from None

GOAL, LONGEST = 1e-5, 3.0  # the agreement; the seconds after which its mesh is refined no more


def drawn():
    """Yield each section's name, its outline, and its parts with their moduli."""
    half = np.array([50 - 100j, 50 - 91.5j, 2.8 - 91.5j, 2.8 + 91.5j, 50 + 91.5j, 50 + 100j])
    beam = Curve.polygon([*half, *-half]).filleted(12, [*half[2:4], *-half[2:4]])
    yield "I-beam", beam, []
    channel = [0, 75, 75 + 11j, 8 + 11j, 8 + 189j, 75 + 189j, 75 + 200j, 200j]
    yield "channel", Curve.polygon(channel).filleted(11, channel[3:5]), []
    angle = [0, 100, 100 + 10j, 10 + 10j, 10 + 150j, 150j]
    yield "angle", Curve.polygon(angle).filleted(12, [angle[3]]), []
    tee = [-5, 5, 5 + 90j, 50 + 90j, 50 + 100j, -50 + 100j, -50 + 90j, -5 + 90j]
    yield "tee", Curve.polygon(tee).filleted(10, [tee[2], tee[7]]), []
    zed = np.array([-4 - 50j, 50 - 50j, 50 - 42j, 4 - 42j])
    yield "zed", Curve.polygon([*zed, *-zed]).filleted(8, [zed[3], -zed[3]]), []
    tube = shapes.rectangle(100, 60).filleted(12)
    yield "hollow", Domain(tube, [tube.offset(-6)]), []
    yield "bulb", (box(0, 10 + 150j) | shapes.circle(18, 15 + 150j)).curves[0], []
    yield "filled tube", tube, [(tube.offset(-6), 0.15)]
    yield "sandwich", box(0, 100 + 40j), [(box(5j, 100 + 35j), 0.3)]
    yield "bimetal", box(0, 60 + 20j), [(box(0, 25 + 20j), 3)]


def ours(outline, parts):
    found = sections.properties(outline, materials=parts, tol=GOAL / 10)
    return np.array([found.torsion_constant, found.warping_constant, *found.shear_areas])


def theirs(outline, parts, cells):
    """Its arcs are polygons, which are refined with the mesh."""

    def polygon(shape):
        whole = (shape if isinstance(shape, Domain) else Domain(shape)).to_shapely()
        return whole.simplify(whole.area**0.5 / cells / 10)

    pieces = [(polygon(shape), young) for shape, young in parts]
    left = polygon(outline).difference(shapely.union_all([own for own, _ in pieces]))
    pieces += [(own, 1) for own in shapely.get_parts(left)]
    each = [Geometry(own, Material(str(e), e, 0, 1, 1, "w")) for own, e in pieces]
    whole = CompoundGeometry(each) if each[1:] else each[0]
    section = Section(
        whole.create_mesh([outline.area / cells] * len(each) if each[1:] else outline.area / cells)
    )
    section.calculate_geometric_properties()
    section.calculate_warping_properties()
    return np.array([section.get_ej(), section.get_egamma(), *section.get_eas()])


def timed(job, *given):
    start = time.perf_counter()
    return job(*given), time.perf_counter() - start


def main():
    warnings.simplefilter("ignore", DeprecationWarning)
    theirs(box(0, 2 + 1j), [], 10)
    for name, outline, parts in drawn():
        ours(outline, parts)
        (found, took), apart, spent, cells = timed(ours, outline, parts), [], 0.0, 100
        while spent < LONGEST and min(apart, default=1) > GOAL:
            other, spent = timed(theirs, outline, parts, cells)
            apart.append(np.abs(other / found - 1).max())
            cells *= 3
        steps = ", ".join(f"{own:.0e}" for own in apart)
        print(
            f"{name}: {took:.2g} s, {took / spent:.2g} of its last time; apart by {steps}",
            flush=True,
        )


if __name__ == "__main__":
    main()
