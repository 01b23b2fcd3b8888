"""The cuts on offer in one round, and the choice of those that enter the LP.

Cuts are taken greedily by the distance they cut off, skipping any that is nearly parallel to
one already taken (Wesselmann and Suhl, 2012). A user knows the model, so a hook's cuts are
turned down only if they are all but repeats.
"""

cimport cython
from libc.math cimport fabs
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.interface.archive cimport FIRST_HOOK
from pyomo_glpk_bc.engine.state.pool cimport Row
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport ADD_ROW
from pyomo_glpk_bc.engine.support.containers cimport append, line_of

cdef double LEAST_EFFICACY = 1e-4
cdef double LEAST_HOOK_EFFICACY = 1e-7
cdef double MOST_PARALLELISM = 0.7
cdef double MOST_HOOK_PARALLELISM = 0.999
cdef int MOST_HOOK_CUTS = 500
# Rounds in which a cut outside the LP was not violated, before it is forgotten.
cdef int POOL_AGE_LIMIT = 10
cdef int HOOK_POOL_AGE_LIMIT = 200


@cython.final
cdef class SeparationStore:
    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.path = searcher.path
        self.work_counter = searcher.work_counter
        self.intake = searcher.intake
        self.chosen_by_column, self.products = DynamicSparseMatrix(), SparseVector()
        self.chosen_by_column.reset(self.model.column_count)

    cdef int offer(self, Entries entries, double lower, double upper, Label label) except -1 nogil:
        self.offered.push_back(self.intake.add(entries, lower, upper, label))
        return self.offered.size()

    cdef int withdraw(self, int place) except -1 nogil:
        self.pool.release(self.offered[place])
        self.offered.erase(self.offered.begin() + place)
        return 0

    cdef int clear(self) except -1 nogil:
        while not self.offered.empty():
            self.withdraw(self.offered.size() - 1)
        return 0

    cdef int select(self, int most_built_in, bint from_hooks) except -1 nogil:
        """Move the best of the offered and the kept cuts to the LP; return how many."""
        cdef int number, k, most_from_hooks = MOST_HOOK_CUTS if from_hooks else 0
        cdef bint is_from_hook
        cdef Row* row
        cdef Entries entries
        self.ranking.clear()
        for number in self.offered:
            if self.pool.rows[number].label.is_local:
                self._rank(number)
            else:
                self.pool.keep(number)
        for number in self.pool.local:
            self._rank(number)
        for number in self.pool.kept:
            is_from_hook = self.pool.rows[number].label.source >= FIRST_HOOK
            if most_from_hooks if is_from_hook else most_built_in:
                self._rank(number)
        sort(self.ranking.begin(), self.ranking.end())
        self.chosen.clear()
        self.products.resize(self.ranking.size())
        for k in range(<int>self.ranking.size()):
            number = self.ranking[k].second
            row = &self.pool.rows[number]
            is_from_hook = row.label.source >= FIRST_HOOK
            if row.lp_row >= 0 or (most_from_hooks if is_from_hook else most_built_in) == 0:
                continue
            if self._is_parallel(
                number, MOST_HOOK_PARALLELISM if is_from_hook else MOST_PARALLELISM
            ):
                continue
            most_from_hooks -= is_from_hook
            most_built_in -= not is_from_hook
            self._choose(number)
        for number in self.chosen:
            entries = self.pool.live_entries(number)
            for k in range(entries.size):
                self.chosen_by_column.span[entries.index[k]].size = 0
        self.clear()
        self.pool.forget_old_cuts(POOL_AGE_LIMIT, HOOK_POOL_AGE_LIMIT)
        return self.chosen.size()

    cdef int _rank(self, int number) except -1 nogil:
        cdef Row* row = &self.pool.rows[number]
        if row.lp_row >= 0:
            return 0
        cdef double efficacy = self.pool.efficacy(number, self.lp.solution.data())
        self.work_counter.work += row.live_size + 10
        row.age += 1
        if efficacy > (LEAST_HOOK_EFFICACY if row.label.source >= FIRST_HOOK else LEAST_EFFICACY):
            self.ranking.push_back(pair[double, int](-efficacy, number))
        return 0

    cdef int _choose(self, int number) except -1 nogil:
        cdef Entries entries = self.pool.live_entries(number)
        cdef int k
        for k in range(entries.size):
            append(self.chosen_by_column, entries.index[k], self.chosen.size(), entries.value[k])
        self.chosen.push_back(number)
        self.path.change(number, ADD_ROW, 0)
        return self.relaxation.add(number)

    cdef bint _is_parallel(self, int number, double limit) noexcept nogil:
        cdef Entries entries = self.pool.live_entries(number), others
        cdef bint is_parallel = False
        cdef int k, place
        limit *= self.pool.rows[number].norm
        for k in range(entries.size):
            others = line_of(self.chosen_by_column, entries.index[k])
            self.products.add_multiple(others, entries.value[k])
            self.work_counter.work += 2 * others.size + 3
        for k in range(self.products.count):
            place = self.products.index[k]
            is_parallel |= (
                fabs(self.products.value[place]) > limit * self.pool.rows[self.chosen[place]].norm
            )
        self.products.clear()
        return is_parallel
