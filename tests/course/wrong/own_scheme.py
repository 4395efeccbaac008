import numpy as np

from perilab import Integrator


def scheme(step):
    class Scheme(Integrator):
        def march(self, operator, u, v, clock):
            for n in range(clock.steps):
                u, v = step(operator.acceleration, u, v, clock.time(n), clock.dt)
                yield n + 1, u, v

    return Scheme


def euler(a, u, v, t, dt):
    return u + dt * v, v + dt * a(u, t)


def two_whole_kicks(a, u, v, t, dt):
    v = v + dt * a(u, t)
    u = u + dt * v
    return u, v + dt * a(u, t + dt)


def stale_time(a, u, v, t, dt):
    v = v + dt / 2 * a(u, t)
    u = u + dt * v
    return u, v + dt / 2 * a(u, t)


def explicit_midpoint(a, u, v, t, dt):
    return u + dt * (v + dt / 2 * a(u, t)), v + dt * a(u + dt / 2 * v, t + dt / 2)


WRONG = {
    "own_scheme.growth": [
        (1.01**50, "amplitude"),
        (1.01, "one step"),
        (2, "multiply"),
        (1, "gains energy"),
        (10, "mixed terms"),
    ],
    "own_scheme.second_order": [
        (scheme(euler)(0.1), "the class itself"),
        (scheme(euler), "forwards and backwards"),
        (scheme(two_whole_kicks), "does not converge"),
        (scheme(stale_time), "A load lowers"),
        (scheme(explicit_midpoint), "gains energy"),
    ],
    "own_scheme.softening": [
        (lambda xi, eta: 3 * np.tanh(xi + eta), "at rest"),
        (lambda xi, eta: 4 * xi * np.tanh(eta), "opposite forces"),
        (lambda xi, eta: -3 * np.tanh(eta), "must pull"),
        (lambda xi, eta: np.tanh(eta), "modulus is 0.333"),
        (lambda xi, eta: 3 * eta, "does not soften"),
    ],
}
