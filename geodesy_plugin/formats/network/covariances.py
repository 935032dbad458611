"""Standard deviations and correlations from a table, given as such or as covariances."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.deferred import sparse
from ...core.errors import quote
from ...core.notation.cells import plain_number
from .cells import CellTable

_PAIRS = {"xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}
COVARIANCE_COLUMNS = (
    *("block", "position", "correlations", "covariances", "variance_factor"),
    *(f"sigma_{axis}" for axis in "xyz"),
    *(f"correlation_{pair}" for pair in _PAIRS),
    *(f"cov_{pair}" for pair in ("xx", "xy", "xz", "yy", "yz", "zz")),
)

_Entry = tuple[int, int, float]


def read_covariances(
    table: CellTable, is_triple: BoolArray, source_row: IntArray, sigma: FloatArray, covariance_unit: FloatArray
) -> tuple[FloatArray, sparse.csr_matrix]:
    """Read the standard deviation of each observation, and the correlations between them.

    `is_triple`, `sigma` and `covariance_unit` have a value for each row of the table: whether it holds three
    observations, its column sigma in metres or radians, and the size of the unit whose square its covariances are in.
    """
    if not table.present(*COVARIANCE_COLUMNS):
        return sigma[source_row], sparse.csr_matrix((len(source_row), len(source_row)))
    first = np.searchsorted(source_row, np.arange(table.count))
    triples, in_triples = _of_triples(table, is_triple, sigma, first)
    singles, in_blocks = _of_blocks(table, is_triple, sigma, covariance_unit, first)
    axis = np.arange(len(source_row)) - first[source_row]
    each = np.where(is_triple[source_row], triples[source_row, axis], singles[source_row])
    factor = _variance_factors(table)
    lacks_sigma = np.bincount(source_row, np.isnan(each), table.count) > 0
    table.problems.flag(
        lacks_sigma & (factor != 1), "The variance_factor has no standard deviation to act on. Give one, or remove it."
    )
    rows, columns, values = np.array(in_triples + in_blocks).reshape(-1, 3).T
    upper = sparse.csr_matrix((values, (rows.astype(int), columns.astype(int))), shape=(len(source_row),) * 2)
    return each * np.sqrt(np.abs(factor))[source_row], upper + upper.T


def _variance_factors(table: CellTable) -> FloatArray:
    """An empty cell takes the first factor that is given in its group."""
    factor = table.positive("variance_factor", table.numbers("variance_factor"))
    groups = table.texts("group")
    is_shared = (factor > 0) & table.has_text("group")
    of_group = dict(zip(groups[is_shared][::-1], factor[is_shared][::-1]))
    inherited = [of_group.get(group, 1.0) for group in groups.tolist()] if of_group else 1.0
    return np.where(np.isnan(factor), inherited, factor)


def _of_triples(
    table: CellTable, is_triple: BoolArray, sigma: FloatArray, first: IntArray
) -> tuple[FloatArray, list[_Entry]]:
    stated = [table.positive(f"sigma_{axis}", table.numbers(f"sigma_{axis}", is_triple)) for axis in "xyz"]
    variances = [table.positive(f"cov_{axis}{axis}", table.numbers(f"cov_{axis}{axis}", is_triple)) for axis in "xyz"]
    published = np.sqrt(np.where(np.array(variances) > 0, variances, np.nan)).T
    sigmas = np.where(np.isnan(stated).T, sigma[:, None], np.transpose(stated) / 1000)
    has_variance = ~np.isnan(published)
    table.problems.flag(
        (has_variance & ~np.isnan(sigmas)).any(axis=1), "There are standard deviations and covariances. Give one sort."
    )
    entries: list[_Entry] = []
    for pair, (one, other) in _PAIRS.items():
        correlation = table.numbers(f"correlation_{pair}", is_triple)
        table.problems.flag(np.abs(correlation) >= 1, f"The correlation_{pair} does not lie between −1 and 1.")
        covariance = table.numbers(f"cov_{pair}", is_triple)
        implied = covariance / (published[:, one] * published[:, other])
        table.problems.flag(
            ~np.isnan(covariance) & ~(np.abs(implied) < 1),
            f"The cov_{pair} needs both variances, and must be smaller than the root of their product.",
        )
        correlation = np.where(np.isnan(implied), correlation, implied)
        given = np.flatnonzero(np.abs(correlation) < 1)
        entries += zip(first[given] + one, first[given] + other, correlation[given])
    return np.where(has_variance, published, sigmas), entries


def _of_blocks(
    table: CellTable, is_triple: BoolArray, sigma: FloatArray, unit: FloatArray, first: IntArray
) -> tuple[FloatArray, list[_Entry]]:
    """A row of a block lists its correlations, or covariances, with the later positions. Deleted rows do no harm."""
    block = table.texts("block")
    is_member = table.has_text("block")
    correlations = _number_lists(table, "correlations", is_member)
    covariances = _number_lists(table, "covariances", is_member)
    table.problems.flag(
        is_member & is_triple,
        "A row with three components cannot join a block. Give each a row, such as gnss_x, gnss_y and gnss_z.",
    )
    sigma = sigma.copy()
    for row, (variance, *_) in covariances.items():
        if row in correlations or not np.isnan(sigma[row]):
            table.problems.setdefault(row, "There are standard deviations and covariances. Give one sort.")
        elif variance <= 0:
            table.problems.setdefault(row, "The covariances must begin with the row's own variance, which is positive.")
        else:
            sigma[row] = np.sqrt(variance) * unit[row]

    position = table.numbers("position", is_member, needed=True)
    members = defaultdict(list)
    for row in np.flatnonzero(is_member).tolist():
        members[block[row], position[row]].append(row)
    in_units = (sigma / unit).tolist() if covariances else []
    entries: list[_Entry] = []
    for (name, place), (row, *twins) in members.items():
        if twins:
            table.problems.merge(dict.fromkeys([row, *twins], f"The block {quote(name)} has position {place:g} twice."))
            continue
        values = covariances[row][1:] if row in covariances else correlations.get(row, [])
        later = [(members.get((name, place + step)), value) for step, value in enumerate(values, 1)]
        pairs = [(others[0], value) for others, value in later if others and value]
        if row in covariances:
            pairs = [(other, value / (in_units[row] * in_units[other])) for other, value in pairs]
            values = [value for _, value in pairs]
        if all(abs(value) < 1 for value in values):
            entries += [(first[row], first[other], value) for other, value in pairs]
        elif row in covariances:
            table.problems.setdefault(
                row, "The covariances do not fit the variances of their block. Check their order."
            )
        else:
            table.problems.setdefault(row, "The correlations are not numbers between −1 and 1, with spaces between.")
    return sigma, entries


def _number_lists(table: CellTable, name: str, is_member: BoolArray) -> dict[int, list[float]]:
    texts = table.texts(name)
    is_filled = table.has_text(name)
    table.problems.flag(~is_member & is_filled, f"There are {name}, but no block.")
    lists = {}
    for row in np.flatnonzero(is_member & is_filled).tolist():
        values = [plain_number(word.replace(",", ".")) for word in texts[row].replace(";", " ").split()]
        numbers = [value for value in values if value is not None]
        if numbers and len(numbers) == len(values):
            lists[row] = numbers
        else:
            table.problems.setdefault(row, f"The {name} are not numbers with spaces between.")
    return lists
