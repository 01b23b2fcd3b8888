"""Cliques of the conflict graph, which the implications hold."""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Dice, Entries, add_entry, line_of, roll
from pyomo_glpk_bc.engine.core.bounds cimport GlobalBounds, is_binary
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.implications cimport Implications, literal_value
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.model cimport Model

cdef size_t MOST_LITERALS = 1500


@cython.final
cdef class Cliques(Separator):

    cdef Model model
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Effort effort
    cdef Dice dice

    def __init__(self, Searcher searcher):
        self.model = searcher.commons.model
        self.bounds = searcher.commons.bounds
        self.implications = searcher.commons.implications
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.effort = searcher.effort
        self.dice = searcher.dice

    cdef int separate(self, long long budget) except -1 nogil:
        """Grow a clique greedily from each literal that is not yet in a cut."""
        cdef vector[int] literals, candidates, clique, places
        cdef vector[char] edges, is_covered
        cdef int count = self._conflict_graph(literals, edges)
        cdef int start, k, chosen, kept, literal
        cdef double weight, limit
        is_covered.resize(count)
        for start in range(count):
            if is_covered[start] or self.effort.work > budget:
                continue
            candidates.clear()
            places.clear()
            for k in range(count):
                candidates.push_back(k)
            chosen, weight = start, 0
            while True:
                places.push_back(chosen)
                weight += literal_value(literals[chosen], self.lp.solution.data())
                self.effort.work += candidates.size()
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
            self._extend(clique, budget)
            self.knapsack.dense.clear()
            limit = 1
            for literal in clique:
                add_entry(self.knapsack.dense, literal >> 1, 1 if literal & 1 else -1)
                limit -= not literal & 1
            self.knapsack.offer_dense(limit, self.source)
        return 0

    cdef int _conflict_graph(self, vector[int]& literals, vector[char]& edges) except -1 nogil:
        """List the fractional literals, the largest first, with their matrix of conflicts."""
        cdef vector[pair[double, int]] ranking
        cdef vector[pair[int, int]] members
        cdef Entries cliques
        cdef int column, literal, k, place, first = 0
        cdef double value
        for column in self.relaxation.fractional:
            for literal in range(2 * column, 2 * column + 2):
                if self.implications.cliques_of.span[literal].size and (
                    is_binary(self.bounds, column)
                ):
                    value = literal_value(literal, self.lp.solution.data())
                    ranking.push_back(pair[double, int](-value - 1e-4 * roll(self.dice), literal))
        sort(ranking.begin(), ranking.end())
        cdef int count = min(ranking.size(), MOST_LITERALS)
        for k in range(count):
            literals.push_back(ranking[k].second)
            cliques = line_of(self.implications.cliques_of, literals[k])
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
            self.effort.work += 2 * (k - first) + 20
        return count

    cdef int _keep_neighbours(
        self, int literal, vector[int]& candidates, vector[char]& marks
    ) except -1 nogil:
        """Drop the candidates that share no clique with a literal."""
        cdef Entries cliques = line_of(self.implications.cliques_of, literal), others
        cdef int k, other, kept = 0
        for k in range(cliques.size):
            marks[cliques.index[k]] = True
        for other in candidates:
            others = line_of(self.implications.cliques_of, other)
            k = 0
            while k < others.size and not marks[others.index[k]]:
                k += 1
            self.effort.work += k + 3
            if k < others.size and other >> 1 != literal >> 1:
                candidates[kept] = other
                kept += 1
        for k in range(cliques.size):
            marks[cliques.index[k]] = False
        candidates.resize(kept)
        return 0

    cdef int _extend(self, vector[int]& clique, long long budget) except -1 nogil:
        """Add literals that are zero now, so that the LP cannot just move over to them."""
        cdef vector[int] candidates
        cdef vector[char] marks, is_listed
        cdef Entries cliques = line_of(self.implications.cliques_of, clique.back()), members
        cdef int k, place, literal
        marks.resize(self.implications.cliques.span.size())
        is_listed.resize(2 * self.model.column_count)
        for k in range(cliques.size):
            members = line_of(self.implications.cliques, cliques.index[k])
            self.effort.work += members.size
            for place in range(members.size):
                literal = members.index[place]
                if not is_listed[literal] and is_binary(self.bounds, literal >> 1):
                    is_listed[literal] = True
                    candidates.push_back(literal)
        for literal in clique:
            self._keep_neighbours(literal, candidates, marks)
        while not candidates.empty() and self.effort.work < budget:
            clique.push_back(candidates[<int>(roll(self.dice) * candidates.size())])
            self._keep_neighbours(clique.back(), candidates, marks)
        return 0
