"""The two convergence figures of Wu's paper (arXiv:2409.19192): on the mesh, and off it."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import expi  # type: ignore[import-untyped, unused-ignore]

from bie2d import AccuracyWarning, quadrature

warnings.simplefilter("ignore", AccuracyWarning)  # the coarse grids are coarse on purpose

steps = np.arange(24, 204, 6)
figure, axes = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for ax, (c, xs) in zip(axes, [(1, 0), (1.21, 0.1)]):
    for colour, d in zip(["C0", "C1", "C2"], [0.1, 0.01, 0.0001]):
        pole = xs + 1j * d / c
        exact = (np.exp(pole) * (expi(1 - pole) - expi(-1 - pole))).imag / c
        plain, corrected = [], []
        for n in steps.tolist():
            x = np.linspace(-1, 1, n + 1)
            f = d * np.exp(x) / (d**2 + c**2 * (x - xs) ** 2)
            plain.append(2 / n * quadrature.gregory_weights(n) @ f)
            rule = quadrature.near_singular(np.exp, -1, 1, d=d, c=c, xs=xs, n=n, analytic=True)
            corrected.append(d * rule)
        errors = np.maximum(np.abs(np.array([plain, corrected]) - exact), 1e-16)
        ax.semilogy(steps, errors[0], "--", color=colour, label=f"plain, d = {d}")
        ax.semilogy(steps, errors[1], "o-", color=colour, markersize=3, label=f"corrected, d = {d}")
        print(f"xs = {xs}, d = {d}: error {errors[1, -1]:.0e} at n = {steps[-1]}")
        assert errors[1, steps > 120].max() < 1e-13
    ax.set(xlabel="steps n", title=f"c = {c}, xs = {xs}")
axes[0].set_ylabel("error")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
figure.savefig("paper_convergence.png", dpi=110)
