"""The sparse factorisation against numpy's dense algebra, on graphs of many shapes."""

import numpy as np
import pytest
from scipy import sparse, spatial

from geodesy_plugin.core.progress import Progress
from geodesy_plugin.core.sparse.cholesky import Cholesky
from geodesy_plugin.core.sparse.elimination import Elimination
from geodesy_plugin.core.sparse.entries import Entries

COUNT = 400


def links_of(shape, places):
    nodes = np.arange(COUNT)
    near = np.column_stack([nodes.repeat(5), spatial.cKDTree(places).query(places, 6)[1][:, 1:].ravel()])
    chain = np.column_stack([nodes[:-1], nodes[1:]])
    return {
        "mesh": near,
        "chain": chain,
        "hub": np.vstack([near, np.column_stack([0 * nodes[1:], nodes[1:]])]),
        "islands": chain[~np.isin(nodes[1:], [3, 10, 100, 101, 250])],
    }[shape]


def equations(shape, seed):
    """Give a plan and a normal matrix, with one to three unknowns at a node, in no order."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, 1, (COUNT, 2))
    links = links_of(shape, places)
    node = random.permutation(np.arange(COUNT).repeat(random.integers(1, 4, COUNT)))
    rows = np.arange(len(links)).repeat(2)
    incidence = sparse.csr_matrix((np.ones(len(rows)), (rows, links.ravel())), (len(links), COUNT))
    design = incidence[:, node].tocsr()
    design.data = random.normal(size=design.nnz)
    graph = (incidence.T @ incidence + sparse.identity(COUNT)).tocsr()
    plan = Elimination(graph, node, places * (seed % 2), Progress())
    return plan, (design.T @ design + sparse.identity(len(node))).tocsr()


def inverse_without(normal, held):
    free = np.setdiff1d(np.arange(normal.shape[0]), held)
    inverse = np.zeros(normal.shape)
    inverse[np.ix_(free, free)] = np.linalg.inv(normal.toarray()[np.ix_(free, free)])
    return inverse


@pytest.fixture(params=[(shape, seed) for shape in ("mesh", "chain", "hub", "islands") for seed in (0, 1)], ids=str)
def system(request):
    return equations(*request.param)


def test_the_solution_is_that_of_the_dense_equations(system):
    plan, normal = system
    held = np.array([5, 77])
    right = np.random.default_rng(2).normal(size=(normal.shape[0], 2))
    assert np.abs(Cholesky(plan, normal, held).solve(right) - inverse_without(normal, held) @ right).max() < 1e-11


def test_the_selected_inverse_is_right_wherever_the_matrix_has_an_entry(system):
    plan, normal = system
    held = np.array([5, 77])
    where = normal.nonzero()
    found = Entries(Cholesky(plan, normal, held).selected_inverse()).at(*where)
    assert np.abs(found - inverse_without(normal, held)[where]).max() < 1e-12


def test_one_plan_serves_matrices_that_store_different_entries(system):
    plan, normal = system
    right = np.ones(normal.shape[0])
    nothing = np.array([], dtype=int)
    for matrix in (normal, sparse.diags(normal.diagonal(), format="csr"), normal.tocsc(), 2 * normal):
        assert np.abs(matrix @ Cholesky(plan, matrix, nothing).solve(right) - right).max() < 1e-10


def test_a_product_is_right_where_it_is_wanted(system):
    _, normal = system
    normal.sort_indices()
    left = normal[::7]
    wanted = sparse.random(*left.shape, density=0.004, format="csr", random_state=3)
    expected = np.where(wanted.toarray() != 0, (left @ normal).toarray(), 0)
    assert np.abs(Entries(normal).product(left, wanted).toarray() - expected).max() < 1e-9
