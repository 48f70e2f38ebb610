"""The DXF drawings of cases/expected.json. Each function draws in a document and its model."""

import numpy as np


def box(space, width, height, bulge=0, **options):
    corners = [(0, 0, bulge), (width, 0, 0), (width, height, 0), (0, height, 0)]
    space.add_lwpolyline(corners, "xyb", close=True, dxfattribs=options)


def closed_fit_spline(document, space):
    space.add_spline([(10, 0), (0, 10), (-10, 0), (0, -10)]).dxf.flags = 3


def gap(document, space):
    points = [(0, 0), (100, 0), (100, 60), (0, 60), (0, 0.002)]
    for k in range(4):
        space.add_line(points[k], points[k + 1])
    space.add_circle((50, 30), 10)


def insert_zscale0(document, space):
    document.blocks.new("HOLE").add_circle((0, 0), 1)
    box(plate := document.blocks.new("PLATE"), 10, 6)
    for insert in plate.add_blockref("HOLE", (5, 3)), space.add_blockref("PLATE", (0, 0)):
        insert.dxf.unprotected_set("zscale", 0.0)


def layer0_off(document, space):
    document.layers.get("0").off()
    document.layers.add("parts")
    document.blocks.new("h").add_circle((0, 0), 5)
    box(space, 100, 60, layer="parts")
    space.add_blockref("h", (20, 20), {"layer": "parts"})


def nested_rot90(document, space):
    box(document.blocks.new("s"), 4, 1)
    document.blocks.new("o").add_blockref("s", (0, 0), {"rotation": 90})
    space.add_blockref("o", (0, 0), {"xscale": 3})


def paper_space(document, space):
    box(document.paperspace(), 10, 6)


def poly3d_closed(document, space):
    space.add_polyline3d([(0, 0, 0), (10, 0, 0), (10, 6, 0), (0, 6, 0)], close=True)


def splinefit_polyline(document, space):
    line = space.add_polyline2d([], close=True, dxfattribs={"flags": 4, "smooth_type": 6})
    frame = (20 + 20j) * 1j ** np.arange(4)
    fitted = 15 * np.exp(1j * np.pi * np.arange(4, 36) / 16)
    for points, flags in (frame, 16), (fitted, 8):
        line.append_vertices([(z.real, z.imag) for z in points], {"flags": flags})


def tiny_bulge(document, space):
    box(space, 100, 60, bulge=1e-16)


def xref(document, space):
    box(space, 100, 60)
    document.add_xref_def("holes.dxf", "holes")
    space.add_blockref("holes", (0, 0))
