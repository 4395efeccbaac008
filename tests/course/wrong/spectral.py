import numpy as np


def stepping(velocity_factor):
    def advance(u0, v0, h, t):
        k = 2 * np.pi * np.fft.fftfreq(len(u0), d=h)
        omega = 2 * np.sqrt(1 - np.exp(-(k**2) / 4))
        modes = np.fft.fft(u0) * np.cos(omega * t) + np.fft.fft(v0) * velocity_factor(omega, t)
        return np.fft.ifft(modes).real

    return advance


WRONG = {
    "spectral.more_nodes": [(1e5, "gain is smaller"), (4, "gain is smaller"), (0.01, "no such")],
    "spectral.period": [(3, "wraps round"), (5, "shorter period"), (3.5, "whole number")],
    "spectral.advance": [
        (stepping(lambda omega, t: np.sin(omega * t) / omega), "division by zero"),
        (stepping(lambda omega, t: np.sin(omega * t) / (omega + 1e-30)), "Only the mean"),
        (stepping(lambda omega, t: np.sin(omega * t)), "Solve q''"),
    ],
}
