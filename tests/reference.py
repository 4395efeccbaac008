"""Slow, plain references for a bar: explicit nodes, all pairs of them, and dense matrices."""

import math

import numpy as np
import scipy.integrate
import scipy.linalg

from perilab import Gauss


def nodes(domain, space, layer=0):
    """The nodes of the bar and of `layer` more cells beyond each end, and the width of a cell."""
    cells = math.ceil((domain[1] - domain[0]) / space.h - 1e-9)
    h = (domain[1] - domain[0]) / cells
    centres = domain[0] + h * (np.arange(-layer, cells + layer) + 0.5)
    offsets = np.array([-1, 1]) / math.sqrt(12) if isinstance(space, Gauss) else np.zeros(1)
    return (centres[:, None] + h * offsets).ravel(), h


class AllPairs:
    """A bar whose pair force is f(xi, eta), for xi of either sign, up to `horizon`.

    `ends` are "free", "periodic" or "held". A bond to a cell that the horizon cuts counts by the
    cell's share; with `inside`, it is evaluated on the horizon if it is longer.
    """

    def __init__(self, f, horizon, domain, space, ends=("free", "free"), rho=1, inside=True):
        self.f, self.rho = f, rho
        self.x, h = nodes(domain, space)
        layer, n = math.ceil(horizon / h) + 2, len(self.x)
        others, _ = nodes(domain, space, layer)
        self.width = (domain[1] - domain[0]) / n
        index = np.arange(len(others)) - (len(others) - n) // 2
        # Entries n and n + 1 of a state are the displacements of the two held layers.
        self.source = np.where(index < 0, n, np.where(index >= n, n + 1, index))
        exists = ((index >= 0) | (ends[0] != "free")) & ((index < n) | (ends[1] != "free"))
        if ends[0] == "periodic":
            self.source = index % n
        xi = others - self.x[:, None]
        own = index == np.arange(n)[:, None]
        self.weight = self.width * np.clip((horizon - np.abs(xi)) / h + 0.5, 0, 1) * exists * ~own
        xi[own] = h
        self.xi = np.clip(xi, -horizon, horizon) if inside else xi

    def extension(self, u, layers):
        return np.r_[u, layers][self.source] - u[:, None]

    def bond_forces(self, u, layers):
        used, forces = self.weight > 0, np.zeros(self.weight.shape)
        forces[used] = self.f(self.xi[used], self.extension(u, layers)[used])
        return self.weight * forces

    def acceleration(self, u, layers=(0, 0)):
        return self.bond_forces(u, layers).sum(1) / self.rho

    def reaction(self, u, layers=(0, 0)):
        forces, n = self.bond_forces(u, layers), len(u)
        return self.width * np.array([forces[:, self.source == n + i].sum() for i in (0, 1)])

    def energy(self, u, layers=(0, 0)):
        eta = self.extension(u, layers)
        # A bond within the bar is seen from both of its nodes.
        share = np.where(self.source < len(u), 0.5, 1.0)
        points, weights = np.polynomial.legendre.leggauss(20)
        mean = sum(
            w / 2 * self.bond_forces(u * (s + 1) / 2, np.multiply(layers, (s + 1) / 2))
            for s, w in zip(points, weights, strict=True)
        )
        return self.width * np.sum(share * mean * eta)

    def matrix(self):
        """Omega^2, for an f that is linear in eta."""
        n = len(self.x)
        k = self.weight * (self.f(self.xi, 1.0) - self.f(self.xi, 0.0)) / self.rho
        coupling = np.zeros((n + 2, n))
        np.add.at(coupling, self.source, k.T)
        return np.diag(k.sum(1)) - coupling[:n].T


def flow(matrix, u, v, load, t):
    """(u, v) at time t of u'' + matrix u = load, by the matrix exponential."""
    n = len(u)
    system = np.zeros((2 * n + 1, 2 * n + 1))
    system[:n, n:-1], system[n:-1, :n], system[n:-1, -1] = np.eye(n), -matrix, load
    state = scipy.linalg.expm(t * system) @ np.r_[u, v, 1]
    return state[:n], state[n:-1]


def integrate(acceleration, u, v, t):
    """u at time t of u'' = acceleration(u, t), by an adaptive Runge-Kutta method."""
    n = len(u)

    def rate(time, state):
        return np.r_[state[n:], acceleration(state[:n], time)]

    result = scipy.integrate.solve_ivp(rate, (0, t), np.r_[u, v], "DOP853", rtol=1e-12, atol=1e-14)
    return result.y[:n, -1]


def distance(ours, theirs):
    """The largest difference, as a share of the largest of `theirs`."""
    assert np.shape(ours) == np.shape(theirs)
    return np.abs(np.subtract(ours, theirs)).max() / (np.abs(theirs).max() or 1)


def order(errors):
    """The order between the last two errors, whose steps differ by a factor of two."""
    return math.log2(errors[-2] / errors[-1])
