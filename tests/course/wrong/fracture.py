import numpy as np
from numpy.linalg import norm


def segment(a):
    return np.arccos(a) - a * np.sqrt(1 - a**2)


WRONG = {
    "fracture.same_crack": [(4, "an energy"), (16, "critical stretch")],
    "fracture.stretch": [
        (lambda xi, eta: xi @ eta / (xi @ xi), "turning"),
        (lambda xi, eta: norm(eta) / norm(xi), "negative"),
        (lambda xi, eta: norm(xi + eta) - norm(xi), "Divide"),
        (lambda xi, eta: norm(xi + eta) / norm(xi), "Compare"),
    ],
    "fracture.damage": [
        (lambda a: 1 - segment(a) / np.pi, "is left"),
        (segment, "an area"),
        (lambda a: np.arccos(a) / np.pi, "sector"),
        (lambda a: (1 - a) / 2, "chord"),
    ],
}
