"""What a sub-search may ask of the search that it works for."""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport read_point
from pyomo_glpk_bc.engine.state.context cimport TreeContext
from pyomo_glpk_bc.engine.state.hook_policy cimport affordable_refusals
from pyomo_glpk_bc.engine.state.pool cimport export_row
from pyomo_glpk_bc.engine.support.containers cimport double_array

from pyomo_glpk_bc.engine.interface.verdicts import KINDS, Verdict


@cython.final
cdef class ParentSearch:
    def __init__(self, TreeContext context, RowPool pool, CandidateValidator validator):
        self.task = context.task
        self.history = context.history
        self.bounds = context.bounds
        self.pool = pool
        self.validator = validator

    @property
    def cutoff(self):
        return self.validator.cutoff.exact

    @property
    def affordable_refusals(self):
        return affordable_refusals(self.validator.invoker)

    def discard(self, double bound):
        """Note that something with this bound was left unsearched."""
        self.validator.cutoff.discard(bound)

    def global_bounds(self):
        """Of the search's own columns."""
        return (
            double_array(self.bounds.lower.data(), self.bounds.lower.size()),
            double_array(self.bounds.upper.data(), self.bounds.upper.size()),
        )

    @property
    def lazy_count(self):
        return self.pool.lazy_pool.size()

    def lazy_rows(self, size_t first):
        """The global lazy rows from that one on, each (columns, coefficients, lower, upper)."""
        return [
            export_row(&self.pool.rows[self.pool.lazy_pool[k]])
            for k in range(first, self.pool.lazy_pool.size())
        ]

    def required_rows(self):
        """The rows beyond the model's that every solution of the current node satisfies."""
        return self.lazy_rows(0) + [
            export_row(&self.pool.rows[number])
            for number in self.pool.local
            if self.pool.rows[number].is_required
        ]

    def offer(self, point, str finder):
        """Take a point of the original space to the validator."""
        cdef vector[double] values
        cdef bytes name = finder.encode()
        read_point(values, point, self.validator.original)
        kind = KINDS[self.validator.offer_original(values, name)]
        return Verdict(kind, self.validator.culprit)

    def offer_reduced(self, point, str finder):
        """The same for a point of the search's own space."""
        cdef vector[double] values
        cdef bytes name = finder.encode()
        read_point(values, point, self.validator.model)
        kind = KINDS[self.validator.offer(values.data(), name, False)]
        return Verdict(kind, self.validator.culprit)
