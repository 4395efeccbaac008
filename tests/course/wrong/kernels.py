import numpy as np

WRONG = {
    "kernels.standing_packet": [
        (0, "slider"),
        (np.pi, "sin k is zero"),
        (7.73, "smaller k"),
        (2, "still travels"),
    ],
    "kernels.grid_modulus": [
        (1, "the integral"),
        (1.061, "its square"),
        (2.25, "one side"),
        (1.875, "What share"),
    ],
    "kernels.exponential": [
        (lambda k: 2 * k**2 / (1 + k**2), "Take the root"),
        (lambda k: k / np.sqrt(1 + k**2), "both sides"),
        (lambda k: np.sqrt(2) * k, "real part"),
    ],
}
