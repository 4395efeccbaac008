import numpy as np


def wave(inertia, bonds):
    def load(x, t, k, nu):
        factor = inertia * nu**2 + bonds * 4 * (1 - np.exp(-(k**2) / 4))
        return factor * np.sin(k * x) * np.cos(nu * t)

    return load


WRONG = {
    "loads.mixed_order": [(4, "Gauss alone"), (3, "add up")],
    "loads.wave_load": [
        (wave(-1, 0), "u_tt alone"),
        (wave(0, 1), "also supply"),
        (wave(-1, -1), "signs"),
        (wave(1, -1), "signs"),
        (wave(-1, 2), "multiples of u"),
    ],
    "loads.ramp_response": [
        (lambda w, tau: tau**2 * np.sin(tau * w / 2) / (2 * w), "midpoint rule"),
        (lambda w, tau: (1 - np.cos(tau * w)) / w**2, "steady load"),
        (lambda w, tau: (tau * w - np.sin(tau * w)) / w**2, "divided by omega"),
        (lambda w, tau: tau / w**2, "Integrate s"),
    ],
}
