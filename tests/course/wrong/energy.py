import numpy as np


def bonds(C, x, u):
    return np.sum(C(x[:, None] - x) * (u[:, None] - u) ** 2)


def modified(a):
    return lambda K, u, v, tau: (v @ v + u @ K @ u) / 2 + a * tau**2 * np.sum((K @ u) ** 2)


WRONG = {
    "energy.swing": [(2, "paper's scaling"), (0.25, "other way round"), (16, "Verlet's order")],
    "energy.elastic": [
        (lambda C, x, u, h: h**2 / 2 * bonds(C, x, u), "each bond twice"),
        (lambda C, x, u, h: h / 4 * bonds(C, x, u), "weight is missing"),
        (lambda C, x, u, h: h / 2 * u @ u, "in proportion"),
    ],
    "energy.kept": [
        (modified(0), "energy itself"),
        (modified(1 / 8), "other sign"),
        (modified(-1 / 4), "Adjust a"),
        (lambda K, u, v, tau: 1.0, "Keep to the form"),
    ],
}
