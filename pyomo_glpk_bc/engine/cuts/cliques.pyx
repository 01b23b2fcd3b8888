"""Cuts from the implications: cliques of the conflict graph, and implied bounds."""

from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Entries, add_entry, line_of, uniform
from pyomo_glpk_bc.engine.cuts.pool cimport CLIQUE, IMPLIED_BOUND
from pyomo_glpk_bc.engine.search.domain cimport UPPER, is_binary
from pyomo_glpk_bc.engine.search.implications cimport VariableBound, literal_value
from pyomo_glpk_bc.engine.search.state cimport State

cdef size_t MOST_LITERALS = 1500


cdef int separate_implied_bounds(Knapsack knapsack) except -1 nogil:
    cdef VariableBound bound
    cdef double* point = knapsack.state.lp.solution.data()
    cdef double sign
    for bound in knapsack.state.implications.variable_bounds:
        sign = 1 if bound.bound & UPPER else -1
        if (
            sign * (point[bound.bound >> 1] - bound.slope * point[bound.binary] - bound.constant)
            > 1e-4
        ):
            knapsack.dense.clear()
            add_entry(knapsack.dense, bound.bound >> 1, sign)
            add_entry(knapsack.dense, bound.binary, -sign * bound.slope)
            knapsack.offer_dense(sign * bound.constant, IMPLIED_BOUND)
    return 0


cdef int _conflict_graph(State state, vector[int]& literals, vector[char]& edges) except -1 nogil:
    """List the fractional literals, the largest first, with their matrix of conflicts."""
    cdef vector[pair[double, int]] ranking
    cdef vector[pair[int, int]] members
    cdef Entries cliques
    cdef int column, literal, k, place, first = 0
    cdef double value
    for column in state.relaxation.fractional:
        for literal in range(2 * column, 2 * column + 2):
            if is_binary(state.domain, column) and state.implications.cliques_of.span[literal].size:
                value = literal_value(literal, state.lp.solution.data())
                ranking.push_back(
                    pair[double, int](-value - 1e-4 * uniform(&state.random), literal)
                )
    sort(ranking.begin(), ranking.end())
    cdef int count = min(ranking.size(), MOST_LITERALS)
    for k in range(count):
        literals.push_back(ranking[k].second)
        cliques = line_of(state.implications.cliques_of, literals[k])
        for place in range(cliques.size):
            members.push_back(pair[int, int](cliques.index[place], k))
    sort(members.begin(), members.end())
    edges.resize(count * count)
    for k in range(<int>members.size()):
        if members[k].first != members[first].first:
            first = k
        for place in range(first, k):
            edges[members[k].second * count + members[place].second] = True
            edges[members[place].second * count + members[k].second] = True
        state.work += 2 * (k - first) + 20
    return count


cdef int _keep_neighbours(
    State state, int literal, vector[int]& candidates, vector[char]& marks
) except -1 nogil:
    """Drop the candidates that share no clique with a literal."""
    cdef Entries cliques = line_of(state.implications.cliques_of, literal), others
    cdef int k, other, kept = 0
    for k in range(cliques.size):
        marks[cliques.index[k]] = True
    for other in candidates:
        others = line_of(state.implications.cliques_of, other)
        k = 0
        while k < others.size and not marks[others.index[k]]:
            k += 1
        state.work += k + 3
        if k < others.size and other >> 1 != literal >> 1:
            candidates[kept] = other
            kept += 1
    for k in range(cliques.size):
        marks[cliques.index[k]] = False
    candidates.resize(kept)
    return 0


cdef int _extend(State state, vector[int]& clique, long long budget) except -1 nogil:
    """Add literals that are zero now, so that the LP cannot just move over to them."""
    cdef vector[int] candidates
    cdef vector[char] marks, is_listed
    cdef Entries cliques = line_of(state.implications.cliques_of, clique.back()), members
    cdef int k, place, literal
    marks.resize(state.implications.cliques.span.size())
    is_listed.resize(2 * state.model.column_count)
    for k in range(cliques.size):
        members = line_of(state.implications.cliques, cliques.index[k])
        state.work += members.size
        for place in range(members.size):
            literal = members.index[place]
            if not is_listed[literal] and is_binary(state.domain, literal >> 1):
                is_listed[literal] = True
                candidates.push_back(literal)
    for literal in clique:
        _keep_neighbours(state, literal, candidates, marks)
    while not candidates.empty() and state.work < budget:
        clique.push_back(candidates[<int>(uniform(&state.random) * candidates.size())])
        _keep_neighbours(state, clique.back(), candidates, marks)
    return 0


cdef int separate_cliques(Knapsack knapsack, long long budget) except -1 nogil:
    """Grow a clique greedily from each literal that is not yet in a cut."""
    cdef vector[int] literals, candidates, clique, places
    cdef vector[char] edges, is_covered
    cdef int count = _conflict_graph(knapsack.state, literals, edges)
    cdef int start, k, chosen, kept, literal
    cdef double weight, limit
    is_covered.resize(count)
    for start in range(count):
        if is_covered[start] or knapsack.state.work > budget:
            continue
        candidates.clear()
        places.clear()
        for k in range(count):
            candidates.push_back(k)
        chosen, weight = start, 0
        while True:
            places.push_back(chosen)
            weight += literal_value(literals[chosen], knapsack.state.lp.solution.data())
            knapsack.state.work += candidates.size()
            kept = 0
            for k in candidates:
                candidates[kept] = k
                kept += edges[chosen * count + k]
            candidates.resize(kept)
            if kept == 0:
                break
            chosen = candidates[0]
        if weight < 1.02:
            continue
        clique.clear()
        for k in places:
            is_covered[k] = True
            clique.push_back(literals[k])
        _extend(knapsack.state, clique, budget)
        knapsack.dense.clear()
        limit = 1
        for literal in clique:
            add_entry(knapsack.dense, literal >> 1, 1 if literal & 1 else -1)
            limit -= not literal & 1
        knapsack.offer_dense(limit, CLIQUE)
    return 0
