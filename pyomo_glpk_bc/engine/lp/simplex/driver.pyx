"""The order in which the simplex methods run, the checks of their answers, and recovery.

OPTIMAL and CUT_OFF are returned only for the true costs, with residuals checked against the
matrix; INFEASIBLE only with a checked certificate; UNBOUNDED only from a fresh factorization.
"""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, isfinite

from pyomo_glpk_bc.engine.lp.simplex.state cimport (
    STILL,
    dual_infeasibility,
    live_count,
    live_variable,
)
from pyomo_glpk_bc.engine.lp.status cimport (
    CUT_OFF,
    FAILED,
    ITERATION_LIMIT,
    OPTIMAL,
    STOPPED,
    UNBOUNDED,
)

cdef int ATTEMPTS = 4
# Turns between the dual and the primal method within an attempt.
cdef int MOST_TURNS = 12


@cython.final
cdef class Simplex:
    def __init__(self, SimplexState state):
        self.state = state
        self.dual = DualSimplex(state)
        self.primal = PrimalSimplex(state)
        self.reset_basis()

    cdef int reset_basis(self) except -1 nogil:
        """Make every logical basic."""
        cdef int variable, row
        for variable in self.state.basic:
            self.state.position[variable] = -1
        self.state.basic.clear()
        for row in range(self.state.row_count):
            variable = self.state.column_count + row
            self.state.basic.push_back(variable)
            self.state.position[variable] = row
            self.state.move[variable] = STILL
        self.state.weight.assign(self.state.row_count, 1.0)
        self.state.has_factor = False
        self.is_cold = True
        return 0

    cdef int solve(self, double cutoff, long long iteration_limit) except -1 nogil:
        """Return a `Status`. Unless it pauses, the costs are the true ones again afterwards."""
        cdef long long last = LLONG_MAX
        # No sound solve takes this long, so an attempt that does is cycling.
        cdef long long patience = 20000 + 30 * <long long>self.state.move.size()
        cdef int attempt, status = FAILED
        if iteration_limit < LLONG_MAX:
            last = self.state.iterations + iteration_limit
        for attempt in range(ATTEMPTS):
            self.state.iteration_limit = min(last, self.state.iterations + patience)
            status = self._start()
            if status == OPTIMAL:
                status = self._finish(cutoff)
            if status == ITERATION_LIMIT and self.state.iterations < last:
                status = FAILED
            if not (self.pauses and status == ITERATION_LIMIT):
                self.state.restore_costs()
            if status != FAILED:
                break
            # Pivot for stability rather than for sparsity; if that is not enough, start anew.
            self.state.factor.elimination.threshold = 0.5 if attempt == 0 else 0.9
            self.state.has_factor = False
            if attempt > 0:
                self.reset_basis()
        return status

    cdef int _start(self) except -1 nogil:
        """Reach a basis from which the dual method can run; OPTIMAL means that it can."""
        cdef int infeasible = self.state.refresh(False), status
        cdef bint is_cold = self.is_cold
        self.is_cold = False
        if infeasible and not is_cold and self._is_primal_feasible():
            return OPTIMAL
        if is_cold and self.prefers_primal:
            # Without costs the dual method only finds a feasible basis, and leaves the rest.
            self.state.cost.assign(self.state.cost.size(), 0.0)
            self.state.costs_changed, self.state.has_duals = True, False
            self.state.refresh(True)
            infeasible = 0
        if is_cold:
            self.dual.perturb()
        if infeasible:
            status = self.dual.run_phase_one()
            # If the dual has no solution, shifted costs let the dual method decide feasibility,
            # and the primal method then finds the ray.
            self.state.refresh(True)
            if status == STOPPED or status == ITERATION_LIMIT:
                self.state.objective = -INFINITY
                return status
        return OPTIMAL

    cdef int _finish(self, double cutoff) except -1 nogil:
        cdef int status, _
        for _ in range(MOST_TURNS):
            status = self.dual.run(cutoff)
            if not isfinite(self.state.objective):
                return FAILED
            if status == CUT_OFF:
                if self.state.costs_changed:
                    self.state.restore_costs()
                    self.state.refresh(True)
                if not self.state.costs_changed and self._is_dual_feasible():
                    if self._verify() and self.state.objective > cutoff:
                        return CUT_OFF
                cutoff = INFINITY
                continue
            if status != OPTIMAL:
                return status
            if self.state.costs_changed:
                self.state.restore_costs()
                self.state.compute_duals()
            if not self._is_dual_feasible():
                status = self.primal.run()
                if status == UNBOUNDED:
                    self.state.is_accurate()
                if status != OPTIMAL:
                    return status
                self.state.refresh(True)
                cutoff = INFINITY
            elif self._verify():
                return OPTIMAL
        return FAILED

    cdef int _verify(self) except -1 nogil:
        """Whether the values can be trusted. If not, they are computed anew."""
        if self.refines:
            self.state.refine_primal()
        if self.state.is_accurate():
            return True
        if self.state.factor.update_row.empty():
            # A fresh factorization and one refinement are as good as it gets.
            self.state.refine_primal()
            self.state.is_accurate()
            return isfinite(self.state.objective)
        self.state.has_factor = False
        self.state.refresh(True)
        return False

    cdef bint _is_primal_feasible(self) noexcept nogil:
        cdef int position
        for position in range(self.state.row_count):
            if not (
                self.state.low_limit[position]
                <= self.state.basic_value[position]
                <= self.state.high_limit[position]
            ):
                return False
        return True

    cdef bint _is_dual_feasible(self) noexcept nogil:
        cdef int k, variable
        for k in range(live_count(self.state)):
            variable = live_variable(self.state, k)
            if dual_infeasibility(self.state, variable) > self.state.dual_tolerance[variable]:
                return False
        return True
