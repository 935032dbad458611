"""The shortest independent loops of simulated networks, against a slow computation and against the released routes."""

import sys
import zlib

import numpy as np
import pytest
from scipy.sparse import csgraph

from benchmarks.loop_networks import SHAPES, baselines, large_lakes
from geodesy_plugin.core.fieldwork import cycles, long_loops
from geodesy_plugin.core.progress import Progress

# Checksums of what `shortest_loops` of commit 34f3c68 gives: the loops, their order, starts and directions.
RELEASED = {
    "lakes": 4122881936,
    "large_lakes": 4122881936,
    "braced_lakes": 3292438938,
    "roads": 767174580,
    "levelling_lines": 819697240,
    "baselines": 2516088433,
}
if sys.version_info >= (3, 12):
    # Python's sum rounds less from here on. That turns some loops round, in the release too.
    RELEASED |= {"roads": 4059745753, "levelling_lines": 1907716125}
RELEASED_WITH_EQUAL_LENGTHS = {
    "lakes": 2299880967,
    "large_lakes": 1038827988,
    "braced_lakes": 2668731500,
    "roads": 1910134006,
    "levelling_lines": 2107944531,
    "baselines": 2496052961,
}


@pytest.fixture(params=["as usual", "on arrays", "on arrays, in small pieces"])
def every_search(request, monkeypatch):
    """Send small networks down the ways that only large ones take."""
    if request.param != "as usual":
        monkeypatch.setattr(cycles, "_HEAD_START", 0)
    if request.param == "on arrays, in small pieces":
        monkeypatch.setattr(long_loops, "_BATCH", 3000)
        monkeypatch.setattr(long_loops, "_FEW_CANDIDATES", 20)
        monkeypatch.setattr(long_loops, "_CANDIDATES_FOR_A_LOOP", 0)


def loops_of(ends, lengths, listener=None):
    return cycles.shortest_loops(list(map(tuple, ends.tolist())), lengths.tolist(), Progress(listener))


def checksum(loops):
    return zlib.crc32(repr(loops).encode())


def slow_lengths(ends, lengths):
    """The lengths of a shortest basis, in which each loop is a shortest way between two copies of a node."""
    size = ends.max() + 1
    witnesses = list(np.eye(len(ends), dtype=bool))
    found = []
    while witnesses:
        witness = witnesses.pop()
        matrix = np.zeros((2 * size, 2 * size))
        edge_at = {}
        for edge in np.argsort(-lengths):
            for copy in (0, 1):
                start = ends[edge, 0] + size * copy
                end = ends[edge, 1] + size * (copy ^ witness[edge])
                matrix[start, end] = matrix[end, start] = lengths[edge]
                edge_at[start, end] = edge_at[end, start] = edge
        nodes = np.unique(ends[witness])
        distance, before = csgraph.dijkstra(matrix, indices=nodes, return_predecessors=True)
        around = distance[np.arange(len(nodes)), nodes + size]
        if np.isinf(around.min()):
            continue
        row = around.argmin()
        loop = np.zeros(len(ends), dtype=bool)
        node = nodes[row] + size
        while node != nodes[row]:
            loop[edge_at[before[row, node], node]] ^= True
            node = before[row, node]
        witnesses = [other ^ witness if (other & loop).sum() % 2 else other for other in witnesses]
        found.append(around.min())
    return sorted(found)


def assert_shortest_basis(ends, lengths):
    loops = loops_of(ends, lengths)
    assert [sum(lengths[edge] for edge, _ in loop) for loop in loops] == pytest.approx(slow_lengths(ends, lengths))
    pivots = {}
    for loop in loops:
        steps = np.array([ends[edge][::way] for edge, way in loop])
        assert (steps[:, 0] == np.roll(steps[:, 1], 1)).all()
        rest = sum(1 << edge for edge, _ in loop)
        while rest.bit_length() in pivots:
            rest ^= pivots[rest.bit_length()]
        assert rest
        pivots[rest.bit_length()] = rest


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gets_a_shortest_basis(shape, every_search):
    assert_shortest_basis(*shape(70, np.random.default_rng(2)))


@pytest.mark.parametrize("seed", range(24))
def test_any_graph_gets_a_shortest_basis(seed, every_search):
    """These have islands, parallel edges and edges from a node to itself. Every second one has many equal lengths."""
    random = np.random.default_rng(seed)
    ends = random.integers(25, size=(random.integers(20, 70), 2))
    lengths = random.lognormal(0, 1.5, len(ends)) if seed % 2 else 0.1 * random.integers(1, 4, len(ends))
    assert_shortest_basis(ends, lengths)


@pytest.mark.parametrize("every_search", ["as usual", "on arrays"], indirect=True)
@pytest.mark.parametrize("shape", SHAPES)
def test_loops_keep_their_released_order_start_and_direction(shape, every_search):
    ends, lengths = shape(1500, np.random.default_rng(1))
    assert checksum(loops_of(ends, lengths.round(6))) == RELEASED[shape.__name__]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_small_network_keeps_its_released_choice_between_equally_long_loops(shape):
    ends, _ = shape(300, np.random.default_rng(1))
    assert checksum(loops_of(ends, np.full(len(ends), 1000.0))) == RELEASED_WITH_EQUAL_LENGTHS[shape.__name__]


def test_the_progress_rises_to_the_end():
    shares = []
    loops_of(*large_lakes(400, np.random.default_rng(1)), shares.append)
    assert shares == sorted(shares)
    assert any(0 < share < 1 for share in shares)
    assert shares[-1] == 1


def test_the_search_on_arrays_can_be_cancelled_between_its_batches(monkeypatch):
    batches = []
    search = long_loops._search

    def counted_search(*arguments):
        batches.append(arguments)
        search(*arguments)

    def cancel(_):
        if batches:
            raise InterruptedError

    monkeypatch.setattr(long_loops, "_search", counted_search)
    with pytest.raises(InterruptedError):
        loops_of(*baselines(1500, np.random.default_rng(1)), cancel)
    assert len(batches) == 1
