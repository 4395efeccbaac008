"""The nodes and bonds of a plate."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from perilab.bodies import Box, Disc, Edge, Plate
from perilab.bodies.lengths import share_left
from perilab.bodies.regions import Interval, Point, Region, segments_meet
from perilab.inputs.checks import TIE, Array
from perilab.inputs.memory import require_memory
from perilab.space.bond_states import ABSENT, UNBREAKABLE
from perilab.space.lattice import cell_share, require_neighbours
from perilab.space.rules import Space

DOOMED = 3  # while cutting, so that each of two overlapping notches finds its bonds
SECTORS = 4  # directions that the surface correction tells apart: the axes and the diagonals
BLOCK = 2000  # nodes that the compiled loops take at a time, in whole rows


def bond_offsets(horizon: float, hx: float, hy: float) -> Array:
    """One of each two opposite offsets (i, j) within the horizon, in the order of `bonds`."""
    ni, nj = (int(horizon / step * (1 + TIE)) for step in (hx, hy))
    what = f"The bonds of a horizon of {horizon:g} on cells of {hx:g} by {hy:g}"
    require_memory(300.0 * ni * nj, what, "Shorten the horizon, or widen the domain")
    i, j = np.mgrid[: ni + 1, -nj : nj + 1].reshape(2, -1)
    keep = (np.hypot(i * hx, j * hy) <= horizon * (1 + TIE)) & ((i > 0) | (j > 0))
    return np.stack([i[keep], j[keep]], axis=1)


def bond_table(plate: Plate, hx: float, hy: float) -> tuple[Array, Array]:
    """Half of the offsets (i, j) within the horizon, and c times the area of each.

    A cell whose centre is within the horizon counts by its share inside. The weights are then
    scaled by a + b cos 2 theta + c cos 4 theta, so that the lattice has the continuum's stiffness
    in every direction.
    """
    horizon, h = plate.material.horizon, max(hx, hy)
    require_neighbours(plate.material, h)
    if horizon < 1.5 * h * (1 - TIE):
        raise ValueError(
            f"horizon = {horizon:g} is less than 1.5 cells of {h:g}, so the plate has no diagonal "
            "bonds and no stiffness in shear. A third of the horizon is the usual h."
        )
    offsets = bond_offsets(horizon, hx, hy)
    i, j = offsets.T
    length = np.hypot(i * hx, j * hy)
    area = hx * hy * cell_share(length, horizon, math.sqrt(hx * hy))
    harmonics = np.cos(np.outer([0, 2, 4], np.arctan2(j * hy, i * hx)))
    moments = (harmonics * area * length / horizon**3) @ harmonics.T
    tilt = np.linalg.solve(moments, [math.pi / 3, 0, 0]) @ harmonics
    return offsets, plate.bond_constant * area * tilt


class PlateLattice:
    """bonds[q, i, j] is the state of the bond from node (i, j) to (i, j) + offsets[q]."""

    def __init__(self, plate: Plate, space: Space) -> None:
        self.plate = plate
        (nx, hx), (ny, hy) = (space.cells(side) for side in plate.domain)
        self.steps, self.slack = (hx, hy), 1e3 * TIE * min(hx, hy)
        self.x, self.y = (space.nodes(side) for side in plate.domain)
        offsets, strength = bond_table(plate, hx, hy)
        xi = offsets * np.array(self.steps)
        sector = np.round(np.arctan2(xi[:, 1], xi[:, 0]) * SECTORS / math.pi).astype(int) % SECTORS
        inner = np.bincount(sector, 2 * strength * np.hypot(*xi.T), SECTORS)
        fits = (np.abs(offsets) < (nx, ny)).all(axis=1)
        self.offsets, self.strength, self.xi = offsets[fits], strength[fits], xi[fits]
        self.length = np.hypot(*self.xi.T)

        self.solid = np.ones((nx, ny), bool)
        for inside in [self.nodes_in(hole, f"holes[{n}]") for n, hole in enumerate(plate.holes)]:
            self.solid &= ~inside
        if not self.solid.any():
            raise ValueError("holes leave no node of the plate; make them smaller.")
        tough = np.zeros((nx, ny), bool)
        for n, region in enumerate(plate.unbreakable):
            tough |= self.nodes_in(region, f"unbreakable[{n}]")
        self.bonds = np.zeros((len(self.offsets), nx, ny), np.uint8)
        for q, bonds in enumerate(self.bonds):
            near, far = self.ends_of(q)
            bonds[near] = self.solid[near] & self.solid[far]
            protected = (bonds[near] != ABSENT) & (tough[near] | tough[far])
            bonds[near][protected] = UNBREAKABLE
        for hole in plate.holes:
            self._cut(hole.bounds, hole.blocks)
        self._sweep_up()
        #: (rows, sector, row, fullness): bond q at node (i, j) has fullness[sector[q], row[i] * ny
        #: + j], and so on along a block of that many `rows`. Each bond is divided by the mean of
        #: the fullness at its two ends.
        rows = max(1, BLOCK // ny)
        self.correction = rows, sector[fits], np.zeros(nx, int), np.ones((SECTORS, rows * ny))
        if plate.surface_correction:
            self._correct(inner)
        #: The weight of each node's bonds before any notch or crack.
        self.whole = self.attached(self.strength)
        for n, (a, b) in enumerate(plate.notches):
            bounds = (min(a[0], b[0]), max(a[0], b[0])), (min(a[1], b[1]), max(a[1], b[1]))
            if not self._cut(bounds, partial(_crosses, a, b)):
                raise ValueError(f"notches[{n}] = {(a, b)} cuts no bond; move it onto solid plate.")
        self._sweep_up()
        # A node with no bond, as on a notch, would take its share of a load and fly off with it.
        self.solid &= self.attached(self.strength) > 0
        if not self.solid.any():
            raise ValueError(f"h = {space.h:g} leaves the plate with no bond; make h smaller.")

    def _correct(self, inner: Array) -> None:
        """Measure each node's stiffness in each direction, as a share of an `inner` node's.

        One share for all directions would stiffen the bonds along an edge too, which lack nothing.
        """
        (rows, sector, *_), energy = self.correction, self.strength * self.length
        shares = [self.attached(energy * (sector == s)) / inner[s] for s in range(SECTORS)]
        fullness = np.stack(shares)
        fullness[fullness == 0] = 1
        # Of many equal rows only the last block is kept.
        last = np.flatnonzero(
            np.append((fullness[:, 1:] != fullness[:, :-1]).any(axis=(0, 2)), True)
        )
        i = np.arange(len(self.x))
        keep = last[np.searchsorted(last, i)] - i < rows
        kept = np.ascontiguousarray(fullness[:, keep].reshape(SECTORS, -1))
        self.correction = rows, sector, np.cumsum(keep) - keep, kept

    def ends_of(self, q: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
        """Where the bonds of one offset start and end."""
        pairs = list(zip(self.offsets[q], self.solid.shape, strict=True))
        near, far = (
            tuple(slice(max(0, -s * d), max(0, n - max(0, s * d))) for d, n in pairs)
            for s in (1, -1)
        )
        return near, far

    def attached(self, weights: Array, corrected: bool = False) -> Array:
        """The sum of `weights[q]` over each node's intact bonds."""
        from perilab.space.plate_kernels import attached

        return attached(self.bonds, self.offsets, weights, self.correction, corrected)

    def _cut(self, bounds: tuple[Interval, Interval], test: Callable[..., Array]) -> bool:
        """Doom the bonds that pass `test`, all near `bounds`; say whether there were any."""
        margin, found = 1.01 * self.plate.material.horizon, False
        i, j = (
            slice(*np.searchsorted(axis, [low - margin, high + margin]))
            for axis, (low, high) in zip((self.x, self.y), bounds, strict=True)
        )
        x, y = self.x[i, None], self.y[j]
        for bonds, (dx, dy) in zip(self.bonds[:, i, j], self.xi, strict=True):
            cut = test((x, y), (x + dx, y + dy), self.slack) & (bonds != ABSENT)
            found |= bool(cut.any())
            bonds[cut] = DOOMED
        return found

    def _sweep_up(self) -> None:
        for bonds in self.bonds:
            bonds[bonds == DOOMED] = ABSENT

    def shape_of(self, region: Region | str) -> Box | Disc:
        assert not isinstance(region, str)
        if isinstance(region, Edge):
            return region.box(self.plate.domain, self.plate.material.horizon)
        return region

    def nodes_in(self, region: Region | str, name: str) -> Array:
        inside = self.shape_of(region).contains(self.x[:, None], self.y, self.slack) & self.solid
        if not inside.any():
            raise ValueError(
                f"{name}: {region!r} holds no node of the plate with h = {max(self.steps):g}. "
                "Move it, enlarge it, or make h smaller."
            )
        return inside

    def loaded_length(self, region: Region | str) -> float:
        """The length that a traction acts on: along an edge, or a shape's longer extent.

        Where holes take away the region's whole width it does not count. The grid plays no part.
        """
        shape = self.shape_of(region)
        sides = zip(shape.bounds, self.plate.domain, strict=True)
        extents = [min(high, end) - max(low, start) for (low, high), (start, end) in sides]
        along = region.along if isinstance(region, Edge) else int(np.argmax(extents))
        if not self.plate.holes:
            return extents[along]
        return extents[along] * share_left(shape, self.plate.holes, self.plate.domain, along)


def _crosses(a: Point, b: Point, p: Point, q: Point, slack: float) -> Array:
    return segments_meet(p, q, a, b, slack)
