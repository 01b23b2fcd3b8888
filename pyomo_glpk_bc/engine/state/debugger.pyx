"""Checks deductions against a solution that is known to be good.

Bounds and prunings may rely on the incumbent, so they are checked only for as long as the known
solution is better than it.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.interface.model cimport row_tolerance, violates
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.nogoods cimport value_at
from pyomo_glpk_bc.engine.state.tree cimport ADD_ROW, HOLDS_DEBUG_SOLUTION
from pyomo_glpk_bc.engine.support.containers cimport read_doubles, view

from pyomo_glpk_bc.engine.interface.errors import LostSolution

# The known solution is itself only feasible within a tolerance.
cdef double LENIENCE = 10


@cython.final
cdef class Debugger:
    def __init__(self, solution, kept, Domain domain, Tree tree, Cutoff cutoff):
        cdef int column
        self.domain = domain
        self.tree = tree
        self.cutoff = cutoff
        self.kept = kept
        self.is_on = solution is not None
        if self.is_on:
            read_doubles(self.solution, solution if kept is None else solution[kept])
            self.objective = domain.model.offset
            for column in range(domain.model.column_count):
                self.objective += domain.model.cost[column] * self.solution[column]

    cdef bint is_sought(self) noexcept nogil:
        if not self.is_on:
            return False
        if self.cutoff.incumbent < self.objective + 100 * self.cutoff.noise(self.objective):
            return False
        return self.objective < self.cutoff.threshold

    cdef bint is_inside(self, int slot) noexcept nogil:
        """Whether the branchings that lead to a node keep the solution."""
        return self.is_on and (slot < 0 or self.tree.nodes[slot].flags & HOLDS_DEBUG_SOLUTION)

    cdef bint satisfies(self, Entries row, double lower, double upper) noexcept nogil:
        cdef double tolerance = LENIENCE * row_tolerance(row, self.domain.feasibility_tolerance)
        return not violates(row, lower, upper, self.solution.data(), tolerance)

    cdef bint survives(self, Change change) noexcept nogil:
        cdef double tolerance = LENIENCE * self.domain.feasibility_tolerance
        tolerance += 1e-9 * fabs(change.value)
        if change.kind == LOWER:
            return self.solution[change.target] >= change.value - tolerance
        if change.kind == UPPER:
            return self.solution[change.target] <= change.value + tolerance
        if change.kind == ADD_ROW:
            return self.satisfies(
                view(
                    self.tree.pool.rows[change.target].index,
                    self.tree.pool.rows[change.target].value,
                ),
                self.tree.pool.rows[change.target].lower,
                self.tree.pool.rows[change.target].upper,
            )
        return True

    cdef int check_bounds(self, const char* component) except -1 nogil:
        cdef int column
        cdef double one = 1, lower, upper
        if not self.is_sought():
            return 0
        cdef bint is_inside = self.tree.current >= 0 and self.is_inside(self.tree.current)
        for column in range(<int>self.solution.size()):
            lower, upper = self.domain.bounds.lower[column], self.domain.bounds.upper[column]
            if is_inside:
                lower = max(lower, self.domain.lower[column])
                upper = min(upper, self.domain.upper[column])
            if not self.survives(Change(column, LOWER, lower)):
                self.report(component, Entries(1, &column, &one), lower, INFINITY)
            if not self.survives(Change(column, UPPER, upper)):
                self.report(component, Entries(1, &column, &one), -INFINITY, upper)
        return 0

    cdef int check_nogood(self, vector[Literal]& nogood, const char* component) except -1 nogil:
        cdef Literal literal
        if not self.is_sought():
            return 0
        for literal in nogood:
            if not self.survives(Change(literal.bound >> 1, literal.bound & 1, value_at(literal))):
                return 0
        return self.report_pruning(self.tree.current, component)

    cdef int check_pruning(self, int slot, const char* component) except -1 nogil:
        if self.is_sought() and self.is_inside(slot):
            self.report_pruning(slot, component)
        return 0

    cdef int report_pruning(self, int slot, const char* component) except -1 nogil:
        with gil:
            node = self.tree.nodes[slot].id if slot >= 0 else 1
            raise LostSolution(component.decode(), node, is_pruning=True)

    cdef int report(
        self, const char* component, Entries row, double lower, double upper
    ) except -1 nogil:
        cdef int k
        with gil:
            columns = [row.index[k] for k in range(row.size)]
            raise LostSolution(
                component.decode(),
                self.tree.nodes[self.tree.current].id if self.tree.current >= 0 else 1,
                columns if self.kept is None else self.kept[columns].tolist(),
                [row.value[k] for k in range(row.size)],
                lower,
                upper,
            )
