"""Learns from pruned nodes, for propagation elsewhere in the tree.

An LP that is infeasible or beyond the cutoff gives a dual proof: one globally valid row that the
node's bounds violate (Witzig, Berthold and Heinz, 2017). Such a row, or one that failed in
propagation, leads to a nogood. A short proof also propagates as it is.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport UPPER, GlobalBounds, global_bound
from pyomo_glpk_bc.engine.state.conflict_analyzer cimport ConflictAnalyzer
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport Domain, level_of
from pyomo_glpk_bc.engine.state.nogoods cimport Literal, count_of, negation, value_at
from pyomo_glpk_bc.engine.state.propagator cimport Propagator
from pyomo_glpk_bc.engine.state.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.state.relaxation cimport LpRow, Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport (
    CANCELLED,
    SparseVector,
    add_entry,
    largest_magnitude,
    view,
)

cdef size_t LONGEST_NOGOOD = 25
cdef size_t FIRST_MOST_NOGOODS = 1000
cdef int LONGEST_PROOF = 200
# A proof goes once this many newer ones were learnt while it deduced nothing.
cdef int AGE_LIMIT = 50
cdef size_t MOST_PROOFS = 100
# Learning may take this share of all work, and more as its shared knowledge prove useful.
cdef double LEAST_SHARE = 0.01
cdef double MOST_SHARE = 0.2


@cython.final
cdef class Conflicts(Propagator):
    cdef Model model
    cdef GlobalBounds bounds
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Pseudocosts pseudocosts
    cdef Debugger debugger
    cdef WorkCounter work_counter
    cdef ConflictAnalyzer analyzer
    # The domain's numbers of the dual proofs that it propagates.
    cdef vector[int] proofs
    cdef size_t most_nogoods
    cdef long long learnt_count
    cdef SparseVector multipliers
    cdef SparseVector proof
    cdef vector[int] index
    cdef vector[double] value

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.cutoff = searcher.context.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.pseudocosts = searcher.pseudocosts
        self.debugger = searcher.debugger
        self.work_counter = searcher.work_counter
        self.analyzer = ConflictAnalyzer(searcher.domain)
        self.most_nogoods = FIRST_MOST_NOGOODS
        self.multipliers, self.proof = SparseVector(), SparseVector()
        self.proof.resize(self.model.column_count)

    cdef bint _is_affordable(self) noexcept nogil:
        cdef double success = (self.domain.uses_of_learnt + 10.0) / (self.learnt_count + 20.0)
        cdef double share = min(LEAST_SHARE + 0.5 * success * success, MOST_SHARE)
        return (
            self.domain.propagates
            and level_of(self.domain) > 0
            and self.analyzer.work <= share * self.work_counter.total()
        )

    cdef int learn_from_propagation(self) except -1 nogil:
        if self._is_affordable() and self.analyzer.of_failure(LONGEST_NOGOOD):
            self._store()
        return 0

    cdef int learn_from_lp(self, bint is_infeasible) except -1 nogil:
        """After INFEASIBLE, or an objective above the exact cutoff."""
        cdef int k, column
        cdef double entry, bound
        if not self._is_affordable():
            return 0
        if not is_infeasible and not self.relaxation.objective > self.cutoff.exact:
            return 0
        cdef double limit = self._sum_proof(is_infeasible), local_limit = limit
        self.index.clear()
        self.value.clear()
        for k in range(self.proof.count):
            column, entry = self.proof.index[k], self.proof.value[self.proof.index[k]]
            if entry == CANCELLED:
                continue
            if self.domain.last_step[2 * column + (entry < 0)] < 0:
                bound = global_bound(self.bounds, column, entry < 0)
                local_limit -= entry * bound
            else:
                self.index.push_back(column)
                self.value.push_back(entry)
        self.analyzer.work += 4 * self.proof.count
        local_limit += 1e-9 * fabs(local_limit)
        if not local_limit < INFINITY:
            return 0
        if self.analyzer.of_row(view(self.index, self.value), local_limit, LONGEST_NOGOOD):
            self._store()
        return self._keep_proof(limit)

    cdef double _sum_proof(self, bint is_infeasible) except? -1 nogil:
        """Set `proof`, and return the limit that it has at every solution still sought."""
        cdef double limit = 0, multiplier, side, terms = 0
        cdef int k, column
        cdef LpRow row
        self.proof.clear()
        if is_infeasible:
            self.lp.farkas_multipliers(self.multipliers)
        else:
            self.lp.dual_multipliers(self.multipliers)
            limit = self.cutoff.exact - self.model.offset
            for column in range(self.model.column_count):
                if self.model.cost[column] != 0:
                    add_entry(self.proof, column, self.model.cost[column])
            self.analyzer.work += self.model.column_count + self.lp.row_count
        for k in range(self.multipliers.count):
            row = self.relaxation.row(self.multipliers.index[k])
            multiplier = -self.multipliers.value[self.multipliers.index[k]]
            side = row.upper if multiplier > 0 else row.lower
            if not row.is_local and fabs(side) < INFINITY:
                self.proof.add_multiple(row.entries, multiplier)
                limit += multiplier * side
                terms += fabs(multiplier) * (fabs(side) + largest_magnitude(row.entries))
                self.analyzer.work += 2 * row.entries.size + 10
        for k in range(self.proof.count):
            column, multiplier = self.proof.index[k], self.proof.value[self.proof.index[k]]
            if fabs(multiplier) <= 1e-14 * terms:
                side = global_bound(self.bounds, column, multiplier < 0)
                limit -= multiplier * side if fabs(side) < INFINITY else 0
                self.proof.value[column] = CANCELLED
        return limit + 1e-9 * (terms + fabs(limit))

    cdef int _keep_proof(self, double limit) except -1 nogil:
        cdef int k, column, number, kept = 0
        cdef double entry
        self.index.clear()
        self.value.clear()
        for k in range(self.proof.count):
            column, entry = self.proof.index[k], self.proof.value[self.proof.index[k]]
            if entry == CANCELLED:
                continue
            if self.bounds.lower[column] == self.bounds.upper[column] or (
                not self.model.is_integer[column]
                and self.domain.last_step[2 * column + (entry < 0)] < 0
            ):
                limit -= entry * global_bound(self.bounds, column, entry < 0)
            else:
                self.index.push_back(column)
                self.value.push_back(entry)
        if not (0 < <int>self.index.size() <= LONGEST_PROOF and limit < INFINITY):
            return 0
        for number in self.proofs:
            self.domain.inequalities.data()[number].age += 1
            if self.domain.inequalities[number].age > AGE_LIMIT:
                self.domain.remove_inequality(number)
            else:
                self.proofs[kept] = number
                kept += 1
        self.proofs.resize(kept)
        if self.proofs.size() < MOST_PROOFS:
            number = self.domain.add_inequality(view(self.index, self.value), 1, limit)
            self.proofs.push_back(number)
            self.analyzer.work += 100 * self.index.size()
        return 0

    cdef int _store(self) except -1 nogil:
        cdef Literal other
        self.debugger.check_nogood(self.analyzer.nogood, b"conflict analysis")
        self.learnt_count += 1
        self.pseudocosts.observe_nogood(self.analyzer.nogood)
        self.analyzer.work += 50 * self.analyzer.nogood.size()
        if self.analyzer.nogood.size() == 1:
            other = negation(self.analyzer.nogood[0])
            self.domain.tighten_globally(other.bound >> 1, other.bound & UPPER, value_at(other))
        elif not self.analyzer.nogood.empty():
            self.domain.nogoods.add(self.analyzer.nogood, self.analyzer.levels)
            if count_of(self.domain.nogoods) > self.most_nogoods:
                self.domain.forget_nogoods()
                self.most_nogoods = count_of(self.domain.nogoods) + FIRST_MOST_NOGOODS // 2
        return 0
