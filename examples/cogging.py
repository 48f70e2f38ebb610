"""The cogging torque of a small motor with four magnets and six slots, over the rotor's angle."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Curve, edges, magnetics, shapes
from bie2d.magnetics import Material


def sector(inner: float, outer: float, middle: float, width: float) -> Curve:
    a, b, c = 1e-3 * np.exp(1j * (middle + width * np.array([-0.5, 0, 0.5])))
    out, back = (
        edges.arc(outer * a, outer * b, outer * c),
        edges.arc(inner * c, inner * b, inner * a),
    )
    return Curve.from_edges(
        [edges.line(inner * a, outer * a), out, edges.line(outer * c, inner * c), back]
    )


def solved(angle: float) -> tuple[magnetics.MagneticSolution, list[Curve]]:
    core, iron, air = shapes.circle(0.010), Material(1000), Material()
    poles = [sector(10, 13, angle + k * np.pi / 2, 1.2) for k in range(4)]
    parts = [(shapes.circle(0.025), iron), (shapes.circle(0.015), air), (core, iron)]
    parts += [(sector(15, 21, k * np.pi / 3, 0.35), air) for k in range(6)]
    parts += [
        (pole, Material(1.05, remanence=magnetics.Radial(1.2 * (-1) ** k)))
        for k, pole in enumerate(poles)
    ]
    return magnetics.solve(shapes.circle(0.025), materials=parts, tol=1e-5), [core, *poles]


angles, torques = np.linspace(0, np.pi / 12, 5), []  # half a period
for angle in angles:
    u, rotor = solved(angle)
    torques.append(u.torque_on(*rotor))
print("torque, in N m for each metre:", np.round(torques, 3))
assert max(abs(torques[0]), abs(torques[-1])) < 1e-3 * np.abs(torques).max()  # by symmetry

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
bie2d.plot.streamlines(u, ax=left, resolution=150)
right.plot(np.degrees(angles), torques, "o-")
right.set(xlabel="angle, degrees", ylabel="torque, N m / m")
figure.savefig("cogging.png", dpi=110)
