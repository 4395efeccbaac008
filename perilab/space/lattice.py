"""The bonds of a bar under a quadrature rule: the same few, repeated from cell to cell."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from perilab.bodies import Bar
from perilab.errors import warn
from perilab.inputs.checks import TIE, Array
from perilab.materials import Material
from perilab.space.rules import Space

CHUNK = 2**15  # bonds that numpy handles at once


def require_neighbours(material: Material, h: float) -> None:
    if material.horizon < h * (1 - TIE):
        raise ValueError(
            f"horizon = {material.horizon:g} is shorter than h = {h:g}, so no node has a neighbour "
            f"a cell away. Use h <= {material.horizon:g}; a third of the horizon is usual."
        )


def cell_share(distance: Array, horizon: float, h: float) -> Array:
    """The part of a cell of width h, centred at `distance`, that lies inside the horizon."""
    return np.clip((horizon - distance) / h + 0.5, 0, 1)


def reach_in_cells(bar: Bar, space: Space) -> int:
    """How many cells the longest bond spans. The far tail of a linear kernel is lumped."""
    (cells, h), material = space.cells(bar.domain), bar.material
    span = material.reach / h
    if (material.linear and material.horizon == math.inf) or not (bar.periodic or any(bar.held)):
        span = min(span, max(2 * cells, 2**16))
    return math.ceil(span) + 1


class Lattice:
    """Bond q joins each node of kind `kind[q]` to the node `shift[q]` places to its right.

    It has the rest length `xi[q]`, is evaluated at `at[q]`, and has the quadrature weight
    `weight[q]`. A padded vector holds `pad` more nodes beyond each end: copies on a periodic
    bar, the held layer at a held end. Bond (q, j) starts at its entry kind[q] + j * kinds.
    """

    def __init__(self, bar: Bar, space: Space) -> None:
        material, self.periodic, self.held = bar.material, bar.periodic, bar.held
        self.cells, self.h = cells, h = space.cells(bar.domain)
        require_neighbours(material, h)
        self.kinds = kinds = len(space.places)
        self.n, places = cells * kinds, np.array(space.places)
        span = reach_in_cells(bar, space)
        shift, self.kind = np.divmod(np.arange(kinds, (span * kinds + 1) * kinds), kinds)
        cell, far_kind = np.divmod(self.kind + shift, kinds)
        self.shift, self.xi = shift, h * (cell + places[far_kind] - places[self.kind])
        # The nodes of one kind form a midpoint rule of their own, with cells of width h.
        self.weight = cell_share(self.xi, max(material.reach, h), h) * h / kinds
        self.at = material.sample_at(self.xi)
        with np.errstate(all="ignore"):
            #: The stiffness of each bond at rest, per unit volume of its node.
            self.stiffness = self.weight * material.micromodulus(self.at)
        self._keep(self.weight > TIE * h)
        if not np.isfinite(self.stiffness).all():
            where = self.at[~np.isfinite(self.stiffness)][0]
            raise ValueError(f"material {material!r} has no finite stiffness at xi = {where:g}.")
        #: The stiffness of all bonds to one side that are too long to list.
        self.tail = 0.0
        if (span + 0.5) * h < material.reach:
            self.tail = material.kernel.beyond((span + 0.5 / kinds) * h, material.micromodulus)
        elif material.calibration:
            factor = material.calibration / self.modulus()
            self.weight, self.stiffness = self.weight * factor, self.stiffness * factor
        else:
            self._warn_if_unresolved(material)
        if not (self.periodic or any(self.held)):
            self._keep(self.shift <= self.n)
        self._room = np.empty(0)
        self.pad = kinds * -(-int(self.shift.max()) // kinds)

    def _keep(self, which: Array) -> None:
        for name in ("kind", "shift", "xi", "at", "weight", "stiffness"):
            setattr(self, name, getattr(self, name)[which])

    def _warn_if_unresolved(self, material: Material) -> None:
        carried, wanted = self.modulus(), material.modulus
        # The error of a cut cell is part of the rule, so a finite horizon is given more room.
        room = 1.01 if material.horizon == math.inf else 2
        if 0 < wanted < math.inf and not wanted / room <= carried <= wanted * room:
            warn(
                f"h = {self.h:g} does not resolve {material!r}: the grid carries a modulus of "
                f"{carried:.4g} instead of {wanted:.4g}. Make h smaller than the kernel's length, "
                "and give a kernel that ends in a jump its horizon."
            )

    def modulus(self) -> float:
        """The modulus that long waves feel, with the two kinds of node free to shift apart."""
        k, cross = self.stiffness, self.shift % self.kinds != 0
        second = np.sum(k * self.xi**2)
        if k[cross].sum():
            first = np.sum((k * self.xi * (1 - 2 * self.kind))[cross])
            second -= first * (first / k[cross].sum())
        return float(second / self.kinds)

    def branches(self, k: Array) -> Array:
        """rho omega^2 on the endless grid: a row for each kind of node, the acoustic one first."""
        result = np.empty((self.kinds, len(k)))
        cross = self.shift % self.kinds != 0
        for part in np.array_split(np.arange(len(k)), len(k) * len(self.xi) // 2**20 + 1):
            phase = k[part, None] * self.xi
            terms = 4 / self.kinds * self.stiffness * np.sin(phase / 2) ** 2
            result[:, part] = terms.sum(1)
            if self.kinds == 2:  # the eigenvalues of a 2 x 2 block, free of cancellation
                twist = np.sin(phase[:, cross]) @ (self.stiffness * (1 - 2 * self.kind))[cross]
                coupling = self.stiffness[cross].sum() - terms[:, cross].sum(1)
                size = np.hypot(coupling, twist) + np.abs(coupling)
                gap = twist * np.divide(twist, size, out=np.zeros_like(size), where=size > 0)
                result[0, part] += 2 * np.minimum(coupling, 0) - gap
                result[1, part] += 2 * np.maximum(coupling, 0) + gap
        return result

    def overhang(self, values: Array) -> Array:
        """For the nodes from an end inwards, the sum of `values` over their bonds past that end."""
        table = np.zeros((self.kinds, self.pad + 1))
        table[self.kind, self.shift] = values
        longer = np.cumsum(table[:, ::-1], axis=1)[:, ::-1]
        depth = np.arange(min(self.pad, self.n))
        return longer[(-1 - depth) % self.kinds, depth + 1]

    @property
    def columns(self) -> int:
        """The number of j for each q, counting bonds that start in the left padding."""
        return self.cells + self.pad // self.kinds

    def spans(self) -> tuple[Array, Array, Array, int]:
        """For each q, bonds exist for start <= j < stop, except for bridge <= j < inside.

        Those would join one held layer to the other, across a bar that is shorter than they are.
        """
        back, inside = (self.kind + self.shift) // self.kinds, self.pad // self.kinds
        start = inside - back * self.held[0]
        stop = self.columns - back * (not (self.held[1] or self.periodic))
        return start, np.maximum(start, stop), self.columns - back, inside

    def with_room(self, u: Array) -> Array:
        """A copy of u with room beyond its ends, which `padded` fills without copying it again."""
        self._room = self.padded(u, np.zeros(2))
        return self._room[self.pad : -self.pad]

    def padded(self, u: Array, ends: Array) -> Array:
        if u.base is self._room and self.pad <= self.n:
            before, after = (u[-self.pad :], u[: self.pad]) if self.periodic else ends
            self._room[: self.pad], self._room[-self.pad :] = before, after
            return self._room
        if self.periodic:
            return np.pad(u, self.pad, mode="wrap")
        return np.concatenate([np.full(self.pad, ends[0]), u, np.full(self.pad, ends[1])])

    def folded(self, padded: Array) -> tuple[Array, Array]:
        """The forces on the nodes, and the totals on the two layers beyond the ends."""
        inner, beyond = padded[self.pad : -self.pad], padded[-self.pad :]
        if self.periodic:
            np.add.at(inner, np.arange(self.pad) % self.n, beyond)
            return inner, np.zeros(2)
        return inner, np.array([padded[: self.pad].sum(), beyond.sum()])

    def extensions(self, u: Array, ends: Array) -> Iterator[tuple[slice, Array, Array]]:
        """A group of q at a time: eta[q, j] and its weight, both zero where there is no bond."""
        width = (self.columns - 1) * self.kinds + 1
        rows = sliding_window_view(self.padded(u, ends), width)[:, :: self.kinds]
        (start, stop, bridge, inside), j = self.spans(), np.arange(self.columns)
        size = max(1, CHUNK // self.columns)
        for first in range(0, len(self.xi), size):
            q = slice(first, first + size)
            exists = (j >= start[q, None]) & (j < stop[q, None])
            exists[:, :inside] &= j[:inside] < bridge[q, None]
            eta = rows[self.kind[q] + self.shift[q]] - rows[self.kind[q]]
            yield q, eta * exists, self.weight[q, None] * exists

    def collect(self, groups: Iterable[tuple[slice, Array]]) -> tuple[Array, Array]:
        """Sum bond forces, grouped as by `extensions`, onto the nodes and the two end layers."""
        total, width = np.zeros(self.n + 2 * self.pad), (self.columns - 1) * self.kinds + 1
        for q, forces in groups:
            for kind, shift, row in zip(self.kind[q], self.shift[q], forces, strict=True):
                total[kind : kind + width : self.kinds] += row
                total[kind + shift : kind + shift + width : self.kinds] -= row
        return self.folded(total)
