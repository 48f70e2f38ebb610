"""The one primitive: K[m](x), the integral of m(t) / (z(t) - x) dt, at any target.

It is the punctured trapezoidal sum, direct or by multipoles, plus a local correction for each
near root of z(t) = x. The integral of log|z(t) - x| dt travels with it.
"""
