import numpy as np


def roots(z):
    return np.roots([1, z**2 - 2, 1])


def new_u(K, u, v, tau):
    return 2 * np.linalg.solve(np.eye(len(u)) + tau**2 / 4 * K, u + tau / 2 * v) - u


def swapped(K, u, v, tau):
    new = new_u(K, u, v, tau)
    return v - tau / 2 * K @ (u + new), new


WRONG = {
    "stability.limit": [
        (0.05, "rho = 1"),
        (0.075, "1 / omega_max"),
        (0.3, "explodes"),
        (0.1, "still stable"),
    ],
    "stability.growth": [
        (lambda z: roots(z).real.min(), "negative"),
        (lambda z: np.abs(roots(z)).min(), "smaller root"),
        (lambda z: np.abs(roots(z).real).max(), "complex"),
        (lambda z: z / 2, "quadratic"),
    ],
    "stability.midpoint_step": [
        (new_u, "two arrays"),
        (swapped, "u first"),
        (lambda K, u, v, tau: (u + tau * v, v - tau * K @ u), "new u is wrong"),
        (lambda K, u, v, tau: (new_u(K, u, v, tau), v - tau * K @ u), "new u is right"),
    ],
}
