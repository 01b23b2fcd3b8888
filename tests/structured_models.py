"""Small models with the structures that particular techniques look for."""

from itertools import combinations, permutations
from math import inf

import numpy as np
from scipy.linalg import block_diag

from tests.random_models import make_problem, random_integer_problem


def identical_blocks(rng, most_columns=24):
    """Copies of one block, tied by sums over the copies. One may differ a little."""
    width = rng.integers(2, 5)
    copies = rng.integers(2, min(most_columns // width, 6) + 1)
    upper = np.append(rng.choice([1, 1, 1, 2], width - 1), 1)
    weight = rng.integers(3, 12, width - 1)
    block = [np.append(weight, -rng.integers(weight.max(), weight.sum() + 4))]
    if rng.random() < 0.4:
        block.append(np.append(rng.integers(-1, 2, width - 1), -1))
    ties = np.tile(np.eye(width)[:-1], copies)
    demand = rng.integers(1, copies + 1, width - 1)
    cost = np.tile(np.append(rng.integers(-1, 3, width - 1), rng.integers(3, 9)), copies) * 1.0
    matrix = np.vstack([np.kron(np.eye(copies), block), ties])
    flaw = rng.integers(8)
    cost[rng.integers(len(cost))] -= flaw == 0
    matrix[0, rng.integers(width)] -= flaw == 1
    own = len(block) * copies
    return make_problem(
        cost,
        0 * cost,
        np.tile(upper, copies),
        np.tile(np.arange(width) >= (flaw == 2), copies),
        matrix,
        np.append([-inf] * own, demand),
        np.append([0] * own, demand + rng.choice([0, inf])),
    )


def circulant(rng, most_columns=16):
    """Packing or covering with every rotation of a few rows, so that only rotations map it."""
    count = rng.integers(7, most_columns + 1)
    patterns = (rng.random((rng.integers(1, 3), count)) < 0.25) * rng.choice([1, 1, 1, 2, 3], count)
    patterns[:, :2] += patterns[:, :2] == 0
    matrix = np.vstack([np.roll(patterns, shift, axis=1) for shift in range(count)])
    side = np.tile(rng.integers(1, patterns.sum(axis=1)), count)
    ones, sign = np.ones(count), rng.choice([1, -1])
    return make_problem(-sign * ones, 0 * ones, ones, ones, sign * matrix, side - inf, sign * side)


def network(rng):
    """Fixed-charge flows on a graph, with capacities that may be far above the demands."""
    nodes = rng.integers(4, 9)
    tails = np.append(rng.integers(np.arange(1, nodes)), rng.integers(nodes, size=nodes))
    heads = np.append(np.arange(1, nodes), (tails[nodes - 1 :] + rng.integers(1, nodes)) % nodes)
    arcs = len(tails)
    demand = rng.integers(0, 5, nodes)
    demand[0] = -demand[1:].sum()
    most = np.where(rng.random(arcs) < rng.choice([0, 0.3]), rng.integers(2, 9, arcs), 30)
    incidence = np.eye(nodes)[:, heads] - np.eye(nodes)[:, tails]
    matrix = np.block([[incidence, np.zeros((nodes, arcs))], [np.eye(arcs), -np.diag(most)]])
    upper = np.append(most, [1] * arcs)
    return make_problem(
        np.append(rng.integers(0, 2, arcs), rng.integers(5, 30, arcs)),
        0 * upper,
        upper,
        np.repeat([rng.random() < 0.2, True], arcs),
        matrix,
        np.append(demand, [-inf] * arcs),
        np.append(demand + rng.choice([0, 0, inf]), [0] * arcs),
    )


def logical(rng, most_columns=16):
    """Implications, clauses, conflicts and small sums among binaries, and a few other columns."""
    count = rng.integers(6, most_columns + 1)
    upper = np.where(np.arange(count) < rng.integers(3), rng.integers(1, 4, count), 1)
    point, rows, sides = rng.integers(0, upper + 1), [], []
    for _ in range(rng.integers(count // 2, 2 * count)):
        row, size = np.zeros(count), rng.choice([2, 2, 2, 3, 3, 4])
        if rows and rng.random() < 0.2:
            row, size = rows[rng.integers(len(rows))] * rng.choice([1, 2]), 1
        row[rng.permutation(count)[:size]] = rng.choice([1, 1, 1, -1, -1, 2, -3], size)
        least, is_equation = np.minimum(row * upper, 0).sum(), rng.random() < 0.12
        limit = row @ point if is_equation else max(row @ point, least + abs(row).max())
        rows.append(row)
        sides.append((limit if is_equation else -inf, limit))
    is_integer = np.arange(count) >= (rng.integers(4) if most_columns > 12 else 0)
    cost = rng.integers(-9, 5, count)
    return make_problem(cost, 0 * upper, upper, is_integer, rows, *np.transpose(sides))


def multiple_choice(rng):
    """Knapsacks whose items come in groups, of each of which at most one is taken."""
    groups, size = rng.integers(3, 6), rng.integers(3, 5)
    weight = rng.integers(5, 40, (rng.integers(1, 3), groups * size))
    ones = np.ones(groups * size)
    return make_problem(
        -weight.sum(axis=0) - rng.integers(0, 12, len(ones)),
        0 * ones,
        ones,
        ones,
        np.vstack([weight, np.kron(np.eye(groups), np.ones(size))]),
        np.append([-inf] * len(weight), rng.choice([1, -inf, -inf], groups)),
        np.append(rng.integers(12, 22, len(weight)) * groups, [1] * groups),
    )


def side_by_side(parts):
    def joined(name, of=lambda part: part):
        return np.concatenate([getattr(of(part), name) for part in parts])

    return make_problem(
        *map(joined, ("cost", "lower", "upper", "is_integer")),
        block_diag(*(part.rows.matrix.toarray() for part in parts)),
        *(joined(name, lambda part: part.rows) for name in ("lower", "upper")),
    )


def falling_apart(rng):
    kinds = (multiple_choice, network, circulant, random_integer_problem)
    return side_by_side([kinds[rng.integers(4)](rng) for _ in range(rng.integers(2, 5))])


STRUCTURED_KINDS = (identical_blocks, circulant, network, logical, multiple_choice, falling_apart)


def one_machine(rng):
    """Jobs with releases, deadlines and set-up times. A few pairs may overlap."""
    count = rng.integers(3, 7)
    length, release = rng.integers(1, 10, count), rng.integers(-5, 12, count)
    pairs = [each for each in combinations(range(count), 2) if rng.random() < 0.93]
    matrix, lower = np.zeros((2 * len(pairs), count + len(pairs))), np.zeros(2 * len(pairs))
    for number, pair in enumerate(pairs):
        for value, (first, second) in enumerate(permutations(rng.permutation(pair))):
            row, factor = 2 * number + value, rng.choice([1, 1, 0.5, 3])
            matrix[row, [first, second, count + number]] = -1, 1, -200 if value else 200
            lower[row] = factor * (length[first] + rng.choice([0, 0, 2]) - 200 * value)
            matrix[row] *= factor
    return make_problem(
        np.append(rng.choice([1, -1]) * rng.integers(-1, 9, count), np.zeros(len(pairs))),
        np.append(release, np.zeros(len(pairs))),
        np.append(release + rng.integers(15, 60, count), np.ones(len(pairs))),
        np.append(np.full(count, rng.random() < 0.3), np.ones(len(pairs), bool)),
        matrix,
        lower,
        np.full(len(lower), inf),
    )
