import numpy as np


def backwards(z):
    half = np.array([[0, 1], [-(z**2), 0]]) / 2
    return np.linalg.solve(np.eye(2) + half, np.eye(2) - half)


WRONG = {
    "theory.one_percent": [(2, "stable"), (-1, "positive"), (1, "4.72%"), (0.1, "square")],
    "theory.closing_time": [
        (3.63, "whole period"),
        (1.28, "density"),
        (2.565, "both sides"),
        (np.pi / 2, "oscillator"),
    ],
    "theory.midpoint_matrix": [
        (lambda z: [[1 - z**2 / 2, 1], [z**4 / 4 - z**2, 1 - z**2 / 2]], "Verlet's"),
        (backwards, "backwards"),
        (lambda z: [[1, 1], [-(z**2), 1]], "Collect"),
    ],
}
