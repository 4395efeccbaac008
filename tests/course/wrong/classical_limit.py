import numpy as np


def omega(k, length):
    return 2 / length * np.sqrt(1 - np.exp(-((k * length) ** 2) / 4))


WRONG = {
    "classical_limit.distance": [(3.7e-3, "halved twice"), (0, "By what factor")],
    "classical_limit.amplitude": [
        (lambda E, length: E / (4 * length**3), "factor of two"),
        (lambda E, length: E / (2 * length**2), "power of l"),
        (lambda E, length: 1 / (2 * length**3), "right for E = 1"),
        (lambda E, length: 4 * E / length**3, "solve for A"),
    ],
    "classical_limit.speed": [
        (omega, "frequency"),
        (lambda k, length: omega(k, length) ** 2 / k, "root"),
        (lambda k, length: 1, "Start from"),
    ],
}
