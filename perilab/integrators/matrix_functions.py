"""Functions of Omega^2 applied to vectors, with no eigendecomposition."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy.fft
import scipy.special

from perilab.inputs.checks import Array
from perilab.inputs.memory import require_memory
from perilab.space.operator import Stiffness, add_scaled

BASIS_VALUES = 2**20  # numbers held in a batch of basis vectors, or four vectors if that is more
OUTPUT_VALUES = 15_000  # numbers in a group of results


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
        last = np.arange(math.ceil(z / 2), count)
        count = int(last[scipy.special.jv(2 * last, z) > 1e-17].max(initial=last[0])) + 2
        angle = np.pi * (np.arange(count) + 0.5) / count
        table = scipy.fft.dct(F(stiffness.bound * np.sin(angle / 2) ** 2)) / count
        table[..., 0] /= 2
        self.table = table if z else table[..., :1]  # with no stiffness F is a constant

    def __call__(self, *vectors: Array | None) -> Iterator[Array]:
        """Yield each y[i]. They are formed a few at a time, so that they stay in the cache."""
        (n,), outputs = self.stiffness.shape, len(self.table)
        given = [(j, x) for j, x in enumerate(vectors) if x is not None and x.any()]
        size = max(1, OUTPUT_VALUES // n)
        groups = [slice(first, first + size) for first in range(0, outputs, size)]
        if not given:
            yield from np.zeros((outputs, n))
        elif self.stiffness.symbol is not None:
            modes = [(j, np.fft.rfft(x)) for j, x in given]
            for i in groups:
                yield from np.fft.irfft(sum(self.table[i, j] * mode for j, mode in modes), n)
        else:
            coefficients = np.concatenate([self.table[:, j] for j, _ in given], axis=1)
            basis = np.empty((min(coefficients.shape[1], max(4, BASIS_VALUES // n)), n))
            earlier, filled = None, 0  # the share of the batches that have been overwritten
            for vector in (term for _, x in given for term in self._chebyshev(x)):
                if filled == len(basis):
                    part, coefficients = coefficients[:, :filled] @ basis, coefficients[:, filled:]
                    earlier, filled = part if earlier is None else np.add(earlier, part, part), 0
                basis[filled], filled = vector, filled + 1
            for i in groups:
                part = coefficients[i] @ basis[:filled]
                yield from part if earlier is None else np.add(earlier[i], part, part)

    def _chebyshev(self, x: Array) -> Iterator[Array]:
        """T_k(1 - 2 Omega^2 / bound) x, by Reinsch's recurrence, which spares the long waves."""
        x, change = x.copy(), np.zeros(len(x))
        yield x
        for k in range(1, self.table.shape[2]):
            scale = (-2 if k == 1 else -4) / self.stiffness.bound
            add_scaled((change, scale, self.stiffness(x)), (x, 1.0, change))
            yield x
