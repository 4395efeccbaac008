import numpy as np

GAUSS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2

WRONG = {
    "nonlinear.halving": [(3, "the power"), (4, "linearised"), (1 / 8, "larger"), (16, "table")],
    "nonlinear.micromodulus": [
        (lambda xi: np.exp(-(xi**2)), "only the weight"),
        (lambda xi: 3 * xi**2 * np.exp(-(xi**2)), "not the factor"),
        (lambda xi: 2 * xi * np.exp(-(xi**2)), "Differentiate"),
        (lambda xi: 0, "Differentiate"),
    ],
    "nonlinear.two_points": [
        (lambda slope, eta: eta / 2 * (slope(0) + slope(eta)), "trapezoidal"),
        (lambda slope, eta: slope(eta * GAUSS).sum(), "weights"),
        (lambda slope, eta: eta / 2 * slope(eta * (GAUSS - 0.5)).sum(), "shift them"),
    ],
}
