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
from perilab.materials.kernel import STRONG
from perilab.space.rules import Space

CHUNK = 2**15  # bonds that numpy handles at once
LISTED_CELLS = 2**16  # of a linear kernel whose tail is too long to list
LISTED_LENGTHS = 16  # of the bar, for a nonlinear law with such a tail


def require_neighbours(material: Material, h: float) -> None:
    if material.horizon < h * (1 - TIE):
        raise ValueError(
            f"horizon = {material.horizon:g} is shorter than h = {h:g}, so no node has a neighbour "
            f"a cell away. Use h <= {material.horizon:g}; a third of the horizon is usual."
        )


def cell_share(distance: Array, horizon: float, h: float) -> Array:
    """The part of a cell of width h, centred at `distance`, that lies inside the horizon."""
    return np.clip((horizon - distance) / h + 0.5, 0, 1)


def listed_length(bar: Bar, space: Space) -> float:
    """How far bonds are listed one by one. Longer ones act together, by their slope at rest."""
    cells, h = space.cells(bar.domain)
    material = bar.material
    most = max(2 * cells, LISTED_CELLS)
    free = not (bar.periodic or any(bar.held))  # longer bonds than the bar have nothing to hold
    if material.reach <= most * h or (material.horizon < math.inf and not free):
        return material.reach
    if not (material.linear or free):
        return min(material.reach, LISTED_LENGTHS * cells * h)
    # After whole periods, the cosine of every mode averages out over the rest.
    return min(material.reach, math.ceil(most / cells) * cells * h)


def reach_in_cells(bar: Bar, space: Space) -> int:
    """How many cells the longest listed bond spans."""
    return math.ceil(listed_length(bar, space) / space.cells(bar.domain)[1]) + 1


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
        listed = listed_length(bar, space)
        self.weight = cell_share(self.xi, max(listed, h), h) * h / kinds
        self.at = material.sample_at(self.xi)
        with np.errstate(all="ignore"):
            #: The stiffness of each bond at rest, per unit volume of its node.
            self.stiffness = self.weight * material.micromodulus(self.at)
        self._keep(self.weight > TIE * h)
        if not np.isfinite(self.stiffness).all():
            where = self.at[~np.isfinite(self.stiffness)][0]
            raise ValueError(f"material {material!r} has no finite stiffness at xi = {where:g}.")
        if material.singularity > STRONG:
            self._integrate_cells(material, listed)
        if kinds == 2 and (material.singularity or material.calibration):
            self._balance()
        #: The stiffness of all bonds to one side that are too long to list.
        self.tail = material.kernel.beyond(listed) if listed < material.reach else 0.0
        if not material.calibration:
            self._warn_if_unresolved(material)
        elif not self.tail:
            self._scale(material.calibration / self.modulus())
        if not (self.periodic or any(self.held)):
            self._keep(self.shift <= self.n)
        self._room = np.empty(0)
        self.pad = kinds * -(-int(self.shift.max()) // kinds)

    def _keep(self, which: Array) -> None:
        for name in ("kind", "shift", "xi", "at", "weight", "stiffness"):
            setattr(self, name, getattr(self, name)[which])

    def _scale(self, factor: Array | float) -> None:
        self.weight = self.weight * factor
        self.stiffness = self.stiffness * factor

    def _integrate_cells(self, material: Material, listed: float) -> None:
        """Give each bond its cell's integral of xi^2 C, the first cell reaching down to 0.

        Sampling a strong singularity would miss most of the modulus, which lies next to it.
        """
        first = self.shift <= self.kinds
        upper = np.minimum(self.xi + self.h / 2, listed)
        lower = np.where(first, upper, np.minimum(self.xi - self.h / 2, listed))
        within = material.kernel.modulus_within(np.stack([lower, upper]))
        moment = within[1] - np.where(first, 0, within[0])
        # A bond may fall where the kernel vanishes, as at its horizon, though its cell does not.
        faint = self.kinds * np.abs(self.stiffness) * self.xi**2 < np.abs(moment) / 4
        self.at = np.where(faint & ~first, (3 * lower + upper) / 4, self.at)
        C = material.micromodulus(self.at)
        self.weight = moment / (self.kinds * self.xi**2 * np.where(C == 0, np.inf, C))
        self.stiffness = self.weight * C

    def _balance(self) -> None:
        """Let a uniform strain pull a Gauss node equally to both sides: sum of +-k xi = 0.

        A singularity at 0 or a cut cell upsets that. Stiffness is moved from one of the two
        shortest bonds to the other, so that their sum of k xi^2 stays the same.
        """
        cross = self.shift % 2 != 0
        net = np.sum((self.stiffness * self.xi * (1 - 2 * self.kind))[cross])
        inner, outer = self.xi[:2]  # within a cell, and to the next one
        change = np.zeros_like(self.xi)
        change[:2] = net / self.h * np.array([-outer / inner, inner / outer])
        if self.stiffness[:2].all():
            self._scale(1 + change / np.where(change == 0, 1, self.stiffness))

    def _warn_if_unresolved(self, material: Material) -> None:
        if self.tail:  # long waves may have no speed, so ask one of 25 cells
            k = np.array([0.25 / self.h])
            carried = float((self.branches(k)[0, 0] + 2 * self.tail) / k[0] ** 2)
            wanted = float(material.symbol(k)[0] / k[0] ** 2)
        else:
            carried = self.modulus()
            wanted = material.modulus
        # The error of a cut cell, about (h / horizon)^2, is part of the rule.
        room = min(1.01 + 2 * (self.h / material.horizon) ** 2, 2)
        if 0 < wanted < math.inf and not wanted / room <= carried <= wanted * room:
            warn(
                f"h = {self.h:g} does not resolve {material!r}: the grid carries a modulus of "
                f"{carried:.4g} instead of {wanted:.4g}. Make h smaller than the kernel's length, "
                "and give a kernel that ends in a jump its horizon there."
            )

    def unlisted(self, u: Array, ends: Array) -> tuple[Array, Array]:
        """The forces of the bonds that are too long to list, on the nodes and the two layers."""
        if self.periodic:  # they reach every node alike
            return 2 * self.tail * (u.mean() - u), np.zeros(2)
        pulls = self.tail * np.array(self.held)[:, None] * (ends[:, None] - u)
        return pulls.sum(0), -pulls.sum(1)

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
