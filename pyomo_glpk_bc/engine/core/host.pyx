"""What a sub-search may ask of the search that it works for."""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport double_array, read_doubles
from pyomo_glpk_bc.engine.core.caller cimport affordable_refusals
from pyomo_glpk_bc.engine.core.commons cimport Commons
from pyomo_glpk_bc.engine.core.pool cimport export_row
from pyomo_glpk_bc.engine.model cimport Model

from pyomo_glpk_bc.engine.verdicts import KINDS, Verdict


@cython.final
cdef class Host:
    def __init__(self, Commons commons, Gate gate):
        self.task = commons.task
        self.ledger = commons.ledger
        self.bounds = commons.bounds
        self.pool = gate.pool
        self.gate = gate

    @property
    def cutoff(self):
        return self.gate.cutoff.exact

    @property
    def affordable_refusals(self):
        return affordable_refusals(self.gate.caller)

    def discard(self, double bound):
        """Note that something with this bound was left unsearched."""
        self.gate.cutoff.discard(bound)

    def global_bounds(self):
        """Of the search's own columns."""
        return (
            double_array(self.bounds.lower.data(), self.bounds.lower.size()),
            double_array(self.bounds.upper.data(), self.bounds.upper.size()),
        )

    @property
    def remembered_count(self):
        return self.pool.remembered.size()

    def remembered_rows(self, size_t first):
        """The global lazy rows from that one on, each (columns, coefficients, lower, upper)."""
        return [
            export_row(&self.pool.rows[self.pool.remembered[k]])
            for k in range(first, self.pool.remembered.size())
        ]

    def required_rows(self):
        """The rows beyond the model's that every solution of the current node satisfies."""
        return self.remembered_rows(0) + [
            export_row(&self.pool.rows[number])
            for number in self.pool.local
            if self.pool.rows[number].is_required
        ]

    def offer(self, point, str finder):
        """Take a point of the original space to the gate."""
        cdef vector[double] values
        cdef bytes name = finder.encode()
        _read_point(values, point, self.gate.original)
        kind = KINDS[self.gate.offer_original(values, name)]
        return Verdict(kind, self.gate.culprit)

    def offer_reduced(self, point, str finder):
        """The same for a point of the search's own space."""
        cdef vector[double] values
        cdef bytes name = finder.encode()
        _read_point(values, point, self.gate.model)
        kind = KINDS[self.gate.offer(values.data(), name, False)]
        return Verdict(kind, self.gate.culprit)


cdef int _read_point(vector[double]& values, object point, Model model) except -1:
    read_doubles(values, point)
    if values.size() != <size_t>model.column_count:
        raise ValueError("a solution needs a value for each column")
    return 0
