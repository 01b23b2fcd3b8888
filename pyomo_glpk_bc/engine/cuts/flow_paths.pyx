"""Flow path cuts (Van Roy and Wolsey, 1985), of which lot sizing's (l, S) rows are a case.

Rows are summed along a path, each cancelling an outflow of those before it.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.cuts.flow_cuts cimport FlowCutBuilder
from pyomo_glpk_bc.engine.cuts.generation cimport RowFacts
from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation, lp_row_of
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Entries, Random, line_of, next_random

cdef int LONGEST_FLOW_PATH = 12
# A cut must be violated by this share of its demand.
cdef double LEAST_VIOLATION = 1e-3


@cython.final
cdef class FlowPaths(Separator):
    cdef Model model
    cdef Implications implications
    cdef Relaxation relaxation
    cdef WorkCounter work_counter
    cdef Random random
    cdef FlowCutBuilder builder

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.implications = searcher.context.implications
        self.relaxation = searcher.relaxation
        self.work_counter = searcher.work_counter
        self.random = searcher.random
        self.builder = FlowCutBuilder(searcher)

    cdef int separate(self, long long budget) except -1 nogil:
        cdef int row, k, count = self.model.row_count
        cdef RowFacts* facts
        if self.implications.variable_bounds.empty():
            return 0
        self.builder.survey()
        cdef int first = <int>(next_random(self.random) * count)
        for k in range(count):
            if self.work_counter.work > budget:
                break
            row = lp_row_of(self.relaxation, (first + k) % count)
            if row < 0:
                continue
            facts = &self.generation.rows[row]
            if facts.is_usable and facts.step == 0:
                if facts.activity < facts.lower + 1e-6:
                    self._follow(row, 1)
                if facts.activity > facts.upper - 1e-6:
                    self._follow(row, -1)
        return 0

    cdef int _follow(self, int row, double sign) except -1 nogil:
        """Walk from sign * row >= its side, and offer each cut that beats the one before."""
        cdef double side = 0, multiplier = sign, best = 0, violation
        cdef int _
        self.generation.clear()
        self.builder.clear()
        for _ in range(LONGEST_FLOW_PATH):
            self.generation.add_row(row, multiplier)
            side += multiplier * (
                self.generation.rows[row].lower if multiplier > 0
                else self.generation.rows[row].upper
            )
            if self.builder.take_sum(side):
                violation = self.builder.violation()
                if violation > best + LEAST_VIOLATION * self.builder.demand:
                    best = violation
                    self.builder.offer(self.source)
            row = self._next_row(&multiplier)
            if row < 0:
                break
        return 0

    cdef int _next_row(self, double* multiplier) noexcept nogil:
        """A tight row that cancels the largest outflow that any can; or -1."""
        cdef int k, place, column, row, best_row = -1
        cdef double coefficient, outflow, largest = 1e-6, factor, score, best_score
        cdef Entries entries
        cdef RowFacts* facts
        for k in range(self.generation.columns.count):
            column = self.generation.columns.index[k]
            coefficient = self.generation.columns.value[column]
            outflow = -coefficient * self.builder.of[column].sign * self.builder.of[column].value
            if not outflow > largest or self.model.is_integer[column]:
                continue
            entries, best_score = line_of(self.model.columns, column), INFINITY
            self.work_counter.work += 4 * entries.size
            for place in range(entries.size):
                row = lp_row_of(self.relaxation, entries.index[place])
                if row < 0:
                    continue
                facts, factor = &self.generation.rows[row], -coefficient / entries.value[place]
                if self.generation.multipliers.value[row] != 0 or not facts.is_usable:
                    continue
                if not 1e-4 <= fabs(factor) <= 1e4:
                    continue
                if fabs(facts.activity - (facts.lower if factor > 0 else facts.upper)) > 1e-6:
                    continue
                score = (facts.lower < facts.upper) + next_random(self.random)
                if score < best_score:
                    best_score, best_row, multiplier[0], largest = score, row, factor, outflow
        return best_row
