"""A cross-section in quadratic triangles, with the loads on its grains. It needs the extra
`finite-elements`: Triangle makes the mesh, and scikit-fem the elements."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..reliability.arrays import Floats, Ints
from .bishop import soil_at
from .slope import WATER_WEIGHT, Site, Slope


@dataclass(frozen=True)
class Mesh:
    """The base is fixed, and the sides slide. Each element has three points of integration.

    Attributes
    ----------
    corners, points
        x and z, of shape (elements, 3, 2).
    strains
        Shape (elements, points, 3, 12): ε_x + ε_z, ε_x − ε_z and γ from an element's freedoms.
    freedoms
        Their numbers, in an order that keeps the stiffness banded. Fixed ones have `size`.
    """

    basis: Any
    corners: Floats
    points: Floats
    areas: Floats
    soils: Ints
    strains: Floats
    freedoms: Ints
    order: Ints

    @property
    def size(self) -> int:
        return len(self.order)

    def forces(self, stresses: Floats) -> Floats:
        """On the freedoms, from the stresses that go with `strains`."""
        own = np.einsum("eqij,eqi->ej", self.strains, stresses * self.areas[..., None])
        return np.bincount(self.freedoms.ravel(), own.ravel(), self.size + 1)[:-1].astype(float)

    def strain(self, u: Floats) -> Floats:
        return np.einsum("eqij,ej->eqi", self.strains, np.append(u, 0.0)[self.freedoms])

    def loads(self, site: Site, phreatic_shift: float = 0.0, head_shift: float = 0.0) -> Floats:
        """Of the soil's weight, the pore pressure, and the water on the ground [kN/m]."""
        from skfem import FacetBasis, LinearForm

        _, head, part, table = soil_at(site, self.points.reshape(-1, 2)).reshape(
            4, *self.areas.shape
        )
        weight = site.weights[self.soils[:, None], (self.points[..., 1] < table).astype(int)]
        pressure = WATER_WEIGHT * np.maximum(
            head + part * phreatic_shift + (1 - part) * head_shift, 0.0
        )

        def on_ground(v: Any, w: Any) -> Any:
            depth = np.maximum(np.interp(w.x[0], site.heads[0], site.heads[1]) - w.x[1], 0.0)
            return -WATER_WEIGHT * depth * (v[0] * w.n[0] + v[1] * w.n[1])

        outer = LinearForm(lambda v, _: -weight * v[1]).assemble(self.basis)
        outer += LinearForm(on_ground).assemble(FacetBasis(self.basis.mesh, self.basis.elem))
        return outer[self.order] + self.forces(pressure[..., None] * (1.0, 0.0, 0.0))


def mesh_of(slope: Slope, focus: tuple[float, float], elements: int) -> Mesh:
    """About so many elements, which are smallest between the x of `focus`."""
    from skfem import Basis, ElementTriP2, ElementVector, MeshTri

    site, (vertices, triangles) = slope.at(0.0), _triangles(slope, focus, elements)
    grid = MeshTri(np.ascontiguousarray(vertices.T), np.ascontiguousarray(triangles.T))
    basis = Basis(grid, ElementVector(ElementTriP2()), intorder=2)
    (x, z), margin = basis.doflocs, 1e-7 * np.ptp(vertices)
    sideways = np.isin(np.arange(basis.N), basis.split_indices()[0])
    fixed = (z < slope.base + margin) | (
        sideways & ((x < x.min() + margin) | (x > x.max() - margin))
    )

    own = basis.element_dofs.T
    links = sparse.csr_array((np.ones(own.size), (own.ravel(), np.arange(own.size) // 12)))
    order = reverse_cuthill_mckee(sparse.csr_matrix(links @ links.T), symmetric_mode=True)
    order = order[~fixed[order]]
    number = np.full(basis.N, len(order))
    number[order] = np.arange(len(order))

    g = np.array([field.grad for (field,) in basis.basis])
    strains = np.array([g[:, 0, 0] + g[:, 1, 1], g[:, 0, 0] - g[:, 1, 1], g[:, 0, 1] + g[:, 1, 0]])
    corners, points = grid.p.T[grid.t.T], np.moveaxis(np.asarray(basis.global_coordinates()), 0, -1)
    soils = site.layers[soil_at(site, corners.mean(axis=1))[0].astype(int), 0]
    strains = np.ascontiguousarray(strains.transpose(2, 3, 0, 1))
    return Mesh(basis, corners, points, np.asarray(basis.dx), soils, strains, number[own], order)


def _outlines(slope: Slope) -> tuple[Floats, Ints]:
    """The ground, the base, the sides and the borders between layers, as vertices and segments."""
    strips, edges = slope.strips, []
    for k, (left, right) in enumerate(pairwise(strips.x)):
        edges += [((left, a), (right, b)) for a, b in strips.levels[k]]
    for k, x in enumerate(strips.x):
        beside = [(s, end) for s, end in ((k - 1, 1), (k, 0)) if 0 <= s < len(strips.levels)]
        cuts = np.unique(np.round([z for s, end in beside for z in strips.levels[s, :, end]], 6))
        for low, high in pairwise(cuts):
            cells = [(s, (strips.levels[s, 1:, end] > (low + high) / 2).sum()) for s, end in beside]
            if len(beside) == 1 or len({strips.layers[each] for each in cells}) > 1:
                edges.append(((x, low), (x, high)))
    vertices, numbers = np.unique(
        np.round(edges, 5).reshape(-1, 2) + 0.0, axis=0, return_inverse=True
    )
    segments = np.unique(np.sort(numbers.reshape(-1, 2), axis=1), axis=0)
    return vertices, segments[segments[:, 0] != segments[:, 1]]


def _triangles(slope: Slope, focus: tuple[float, float], elements: int) -> tuple[Floats, Ints]:
    import triangle

    vertices, segments = _outlines(slope)
    found: Any = triangle.triangulate({"vertices": vertices, "segments": segments}, "pq22")
    for _ in range(5):
        corners = found["vertices"][found["triangles"]]
        x, areas = (
            corners[..., 0].mean(axis=1),
            np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2,
        )
        away = np.maximum(np.maximum(focus[0] - x, x - focus[1]), 0.0) / (focus[1] - focus[0])
        relative = (1 + 6 * away) ** 2
        # Triangles come out at about two thirds of the largest area that is allowed.
        largest = 1.6 * relative * (areas / relative).sum() / elements
        found["triangle_max_area"] = np.maximum(largest, areas / 4)
        found = triangle.triangulate(found, "rpq22a")
    return found["vertices"], found["triangles"]
