"""The crosstalk of two copper traces in a shielded board, as a file that scikit-rf reads back."""

import matplotlib.pyplot as plt
import numpy as np
import skrf  # type: ignore[import-untyped, unused-ignore]

from bie2d import lines, shapes

board = shapes.rectangle(2e-3, 0.4e-3)
traces = [shapes.rectangle(150e-6, 35e-6, center=x) for x in (-150e-6, 150e-6)]
parts = [(board, lines.Material(4.2, loss_tangent=0.02))]
parts += [(trace, lines.Material(conductivity=5.8e7)) for trace in traces]
pair = lines.parameters(
    board, traces, materials=parts, frequencies=np.linspace(1e8, 5e9, 50), tol=1e-4
)
own, mutual = pair.impedance[-1, 0].real
print(
    f"at 5 GHz: {2 * (own - mutual):.2f} ohms differential, {pair.resistance[-1, 0, 0]:.1f} ohms/m"
)

pair.to_touchstone("traces.s4p", length=0.1)
network = skrf.Network("traces.s4p")
assert np.abs(network.s - pair.scattering(0.1)).max() < 1e-12
assert np.linalg.norm(network.s, 2, axis=(1, 2)).max() < 1  # it is passive
assert abs(np.trace(pair.inductance[-1] @ pair.capacitance[-1]) * 299_792_458**2 / 8.4 - 1) < 0.01

figure, ax = plt.subplots(figsize=(6.8, 3.6), layout="constrained")
for port, name in (2, "through"), (1, "near end"), (3, "far end"):
    ax.plot(pair.frequencies / 1e9, 20 * np.log10(np.abs(network.s[:, port, 0])), label=name)
ax.set(xlabel="GHz", ylabel="dB")
ax.legend(frameon=False, ncols=3, loc="lower right")
figure.savefig("traces.png", dpi=110)
