"""Functions of Omega^2 applied to vectors, with no eigendecomposition."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy.fft

from perilab.inputs.checks import Array
from perilab.inputs.memory import require_memory
from perilab.space.operator import Stiffness

BASIS_VALUES = 2**20  # numbers held in a batch of basis vectors, or four vectors if that is more


class MatrixFunctions:
    """Maps vectors x[j] to y[i] = sum over j of F[i, j](Omega^2) x[j].

    `F` takes eigenvalues to an array [i, j, eigenvalue]. It must be entire and oscillate no
    faster than cos(span omega). Where Fourier modes are the eigenvectors it acts on each mode;
    elsewhere it is expanded in Chebyshev polynomials, and one basis serves every i.
    """

    def __init__(self, stiffness: Stiffness, F: Callable[[Array], Array], span: float) -> None:
        self.stiffness = stiffness
        if stiffness.symbol is not None:
            self.table = F(np.maximum(stiffness.symbol, 0))
            return
        # The coefficients are Bessel functions J_2k(z), which die soon after 2k = z.
        z = span * math.sqrt(stiffness.bound)
        count = math.ceil(z / 2 + 6 * z ** (1 / 3) + 4)
        require_memory(400 * count, f"A step with dt omega = {z:.3g}", "Use a smaller dt")
        angle = np.pi * (np.arange(count) + 0.5) / count
        table = scipy.fft.dct(F(stiffness.bound * np.sin(angle / 2) ** 2)) / count
        table[..., 0] /= 2
        size = np.abs(table)
        needed = (size > 2e-16 * size.max(axis=2, keepdims=True)).any(axis=(0, 1))
        self.table = table[..., : 1 + np.flatnonzero(needed).max(initial=0)]

    def __call__(self, *vectors: Array | None) -> Array:
        (n,) = self.stiffness.shape
        given = [(j, x) for j, x in enumerate(vectors) if x is not None and x.any()]
        if not given:
            return np.zeros((len(self.table), n))
        if self.stiffness.symbol is not None:
            return np.fft.irfft(sum(self.table[:, j] * np.fft.rfft(x) for j, x in given), n)
        return self._chebyshev(given, n)

    def _chebyshev(self, given: Sequence[tuple[int, Array]], n: int) -> Array:
        terms = self.table.shape[2]
        coefficients = np.concatenate([self.table[:, j] for j, _ in given], axis=1)
        basis = np.empty((min(coefficients.shape[1], max(4, BASIS_VALUES // n)), n))
        total, done = None, 0
        for _, x in given:
            # T_k(1 - 2 Omega^2 / bound) by Reinsch's recurrence, which spares the long waves.
            change = np.zeros(n)
            for k in range(terms):
                row = basis[done % len(basis)]
                if k == 0:
                    row[:] = x
                else:
                    pull = self.stiffness(x)
                    pull *= (2 if k == 1 else 4) / self.stiffness.bound
                    change -= pull
                    np.add(x, change, out=row)
                x, done = row, done + 1
                if done % len(basis) == 0 or done == coefficients.shape[1]:
                    filled = (done - 1) % len(basis) + 1
                    part = coefficients[:, done - filled : done] @ basis[:filled]
                    total = part if total is None else np.add(total, part, out=total)
        assert total is not None
        return total
