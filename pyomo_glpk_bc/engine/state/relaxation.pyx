"""The LP relaxation: it follows the domain's bounds, and holds some of the pool's rows."""

cimport cython
from libc.limits cimport INT_MAX, LLONG_MAX
from libc.math cimport INFINITY
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.interface.model cimport row_tolerance
from pyomo_glpk_bc.engine.lp.solver cimport (
    basic_column,
    basis_size,
    has_dual_value,
    is_row_basic,
    iterations_of,
)
from pyomo_glpk_bc.engine.lp.status cimport FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from pyomo_glpk_bc.engine.state.stored_basis cimport (
    BASIC_COLUMN,
    TIGHT_MODEL_ROW,
    TIGHT_POOL_ROW,
    basis_entry,
    entry_index,
    entry_kind,
    pool_row_of,
)
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport copy_vector, line_of

# Of a great many violated lazy rows, the deepest few usually settle the rest.
cdef size_t MOST_LAZY_ROWS_A_ROUND = 500


@cython.final
cdef class Relaxation:
    def __init__(
        self,
        Domain domain,
        RowPool pool,
        SolveHistory history,
        Clock clock,
        settings,
        bint may_sift_rows,
    ):
        self.pool = pool
        self.domain = domain
        self.model = domain.model
        self.history = history
        self.lp = LinearSolver(self.model, clock, settings.seed)
        self.lp.has_core = not self.model.integer_columns.empty()
        self.sifting = RowSifting(self.model, self.lp, may_sift_rows)
        copy_vector(self.origin, self.sifting.lp_row)
        self.checkpoint = Checkpoint(self.lp)
        self.checkpoint_version = -1
        self.integrality_tolerance = settings.integrality_tolerance
        self.is_relaxed.resize(self.model.row_count)
        self.lp.give = 0.1 * settings.feasibility_tolerance
        self.relaxed_tolerance = settings.relaxed_tolerance * settings.feasibility_tolerance
        for row in range(self.model.row_count if self.relaxed_tolerance else 0):
            self.set_relaxed(row, False)

    cdef int solve(self, double cutoff, long long iteration_limit) except -1 nogil:
        """Return a `Status`. The domain must be feasible."""
        cdef long long before = iterations_of(self.lp), left = iteration_limit
        cdef int status = self._solve_present_rows(cutoff, left), row
        while self.sifting.is_on:
            if status == UNBOUNDED or status == FAILED:
                self._stop_sifting()
            elif status == OPTIMAL and self.sifting.find_violated(self.numbers):
                for row in self.numbers:
                    self._add_model_row(row)
            else:
                break
            if iteration_limit < LLONG_MAX:
                left = max(iteration_limit - (iterations_of(self.lp) - before), 0)
            status = self._solve_present_rows(cutoff, left)
        return status

    cdef int _solve_present_rows(self, double cutoff, long long iteration_limit) except -1 nogil:
        cdef int column
        cdef long long before = iterations_of(self.lp)
        for column in self.domain.changed:
            self.domain.is_changed[column] = False
            self.lp.set_bounds(column, self.domain.lower[column], self.domain.upper[column])
        self.domain.changed.clear()
        cdef int status = self.lp.solve(cutoff - self.model.offset, iteration_limit)
        self.history.counters.lp_iterations += iterations_of(self.lp) - before
        if status == INFEASIBLE:
            self.history.has_narrow_proof |= (
                self.lp.proof_margin < self.domain.feasibility_tolerance
            )
        return self._read_result(status)

    cdef int explore(self, double cutoff, long long iteration_limit) except -1 nogil:
        """For dives and strong branching. Below the cutoff, an optimum may be only the core's."""
        self.lp.skips_pricing = True
        try:
            return self.solve(cutoff, iteration_limit)
        finally:
            self.lp.skips_pricing = False

    cdef int polish(self) except -1 nogil:
        return self._read_result(self.lp.polish())

    cdef int _read_result(self, int status) except -1 nogil:
        cdef int column, position
        self.is_at_checkpoint = False
        self.objective = self.lp.objective + self.model.offset
        self.fractional.clear()
        if status == OPTIMAL or status == UNBOUNDED:
            # A nonbasic column is at a bound, which is whole.
            for position in range(basis_size(self.lp)):
                column = basic_column(self.lp, position)
                if column >= 0 and is_fractional(self, column):
                    self.fractional.push_back(column)
        return status

    cdef int add(self, int number) except -1 nogil:
        """Put a pool row into the LP; return whether it was not there yet."""
        cdef Row* row = &self.pool.rows[number]
        if row.lp_row >= 0:
            return False
        cdef Entries entries = self.pool.live_entries(number)
        cdef LpRow new = self._loosened(
            LpRow(entries, row.lower - row.constant, row.upper - row.constant, False)
        )
        self.lp.add_row(entries, new.lower, new.upper)
        self.added.push_back(number)
        self.origin.push_back(-1 - number)
        row.lp_row = self.lp.row_count - 1
        row.references += 1
        row.age = 0
        if not row.was_used:
            row.was_used = True
            self.history.counters.counts(row.label.source).used += 1
        self.version += 1
        return True

    cdef int _add_model_row(self, int row) except -1 nogil:
        self.sifting.lp_row[row], self.sifting.age[row] = self.lp.row_count, 0
        self.origin.push_back(row)
        self.version += 1
        cdef LpRow new = self._loosened(self.row(self.lp.row_count))
        return self.lp.add_row(new.entries, new.lower, new.upper)

    cdef int start_sifting(self) except -1 nogil:
        """At an optimum, if it pays. Return whether the LP must be solved again."""
        if not self.sifting.decide():
            return False
        self.remove_rows(0, True)
        return True

    cdef int _stop_sifting(self) except -1 nogil:
        """A ray or a failure says nothing of the LP with all its rows."""
        cdef int row
        self.sifting.is_on = False
        self.lp.discard_factors()
        for row in range(self.model.row_count):
            if lp_row_of(self, row) < 0:
                self._add_model_row(row)
        return 0

    cdef int add_soon(self, int number) except -1 nogil:
        self.waiting.push_back(number)
        self.pool.rows.data()[number].references += 1
        return 0

    cdef int add_waiting(self) except -1 nogil:
        cdef int number
        for number in self.waiting:
            if self.pool.rows[number].is_in_force:
                self.add(number)
            self.pool.release(number)
        self.waiting.clear()
        return 0

    cdef int add_violated(self, const double* point) except -1 nogil:
        """Add the required rows, global and local, that a point violates; return how many."""
        cdef int number
        cdef size_t k
        self.pool.find_violated(point, self.numbers)
        for number in self.pool.local:
            if self.pool.rows[number].is_required and self.pool.rows[number].lp_row < 0:
                if self.pool.is_violated(number, point):
                    self.numbers.push_back(number)
        self.ranking.clear()
        for number in self.numbers:
            if self.pool.rows[number].lp_row < 0:
                self.ranking.push_back(
                    pair[double, int](-self.pool.efficacy(number, point), number)
                )
        sort(self.ranking.begin(), self.ranking.end())
        self.add_waiting()
        for k in range(min(self.ranking.size(), MOST_LAZY_ROWS_A_ROUND)):
            self.add(self.ranking[k].second)
        return self.ranking.size()

    cdef int set_relaxed(self, int row, bint is_relaxed) except -1 nogil:
        """Only without sifting, where the model's rows have their own numbers in the LP."""
        self.is_relaxed[row] = is_relaxed
        cdef LpRow now = self._loosened(self.row(row))
        return self.lp.set_sides(row, now.lower, now.upper)

    cdef LpRow _loosened(self, LpRow row) noexcept nogil:
        cdef double room = row_tolerance(
            row.entries, self.relaxed_tolerance
        ) if self.relaxed_tolerance else 0
        return LpRow(row.entries, row.lower - room, row.upper + room, row.is_local)

    cdef LpRow row(self, int lp_row) noexcept nogil:
        cdef Entries entries
        cdef Row* added
        cdef int row = self.origin[lp_row]
        if row >= 0:
            entries = line_of(self.model.rows, row)
            if self.is_relaxed[row]:
                return LpRow(entries, -INFINITY, INFINITY, False)
            return LpRow(entries, self.model.row_lower[row], self.model.row_upper[row], False)
        entries = self.pool.live_entries(pool_number(self, lp_row))
        added = &self.pool.rows[pool_number(self, lp_row)]
        cdef double constant = added.constant
        return LpRow(entries, added.lower - constant, added.upper - constant, added.label.is_local)

    cdef void age_rows(self) noexcept nogil:
        """After a solve: an added row grows older while it has no dual value."""
        cdef int number
        cdef Row* row
        for number in self.added:
            row = &self.pool.rows[number]
            if is_row_basic(self.lp, row.lp_row):
                row.age += 1
            elif has_dual_value(self.lp, row.lp_row):
                row.age = 0
        if self.sifting.is_on:
            for number in self.origin:
                if number >= 0:
                    self.sifting.age_row(number)

    cdef int remove_rows(self, int age_limit, bint now) except -1 nogil:
        """Remove rows that are out of force, and old slack ones.

        That costs a factorization, so unless it must be `now` the old ones wait for company.
        """
        cdef int number, count = 0
        cdef Row* row
        if self.added.empty() and not self.sifting.is_on:
            return 0
        self.flags.assign(self.lp.row_count, False)
        if self.sifting.is_on:
            for number in self.origin:
                if number >= 0 and self.sifting.may_leave(number, age_limit):
                    self.flags[lp_row_of(self, number)] = True
                    count += 1
        for number in self.added:
            row = &self.pool.rows[number]
            now |= not row.is_in_force
            if not row.is_in_force or (
                row.age > age_limit
                and not row.is_pinned
                and is_row_basic(self.lp, row.lp_row)
            ):
                self.flags[row.lp_row] = True
                count += 1
        if count and (now or count > 4 + self.lp.row_count // 10):
            self._delete_flagged()
        return 0

    cdef int remove_slack_rows(self, long long first, long long end) except -1 nogil:
        """Those with these serials. It may come between `remember` and `recall` if they did."""
        cdef int number, count = 0
        cdef Row* row
        self.flags.assign(self.lp.row_count, False)
        for number in self.added:
            row = &self.pool.rows[number]
            if first <= row.serial < end and not row.is_pinned:
                self.flags[row.lp_row] = is_row_basic(self.lp, row.lp_row)
                count += self.flags[row.lp_row]
        return self._delete_flagged() if count > 4 + self.lp.row_count // 10 else 0

    cdef int retire_built_in_cuts(self) except -1 nogil:
        """Take them out of the LP and the pool, tight or not."""
        cdef int number, count = 0
        cdef Row* row
        self.retired_serial = self.pool.serials
        self.flags.assign(self.lp.row_count, False)
        for number in self.added:
            row = &self.pool.rows[number]
            if is_built_in_cut(row):
                self.flags[row.lp_row] = True
                count += 1
        if count:
            self._delete_flagged()
        return self.pool.forget_old_cuts(-1, INT_MAX)

    cdef int _delete_flagged(self) except -1 nogil:
        cdef int old, new, number, kept = 0
        cdef Row* row
        self.lp.delete_rows(self.flags)
        self.added.clear()
        for old in range(<int>self.origin.size()):
            new, number = -1 if self.flags[old] else kept, pool_number(self, old)
            if number < 0:
                self.sifting.lp_row[self.origin[old]] = new
            else:
                row = &self.pool.rows[number]
                row.lp_row = new
                if new < 0:
                    row.age = 0
                    self.pool.release(number)
                else:
                    self.added.push_back(number)
            self.origin[kept] = self.origin[old]
            kept += new >= 0
        self.origin.resize(kept)
        self.version += 1
        return 0

    cdef int describe_basis(self, vector[int]& basis) except -1 nogil:
        """In the entries of `stored_basis.pxd`."""
        cdef int position, column, row
        basis.clear()
        for position in range(basis_size(self.lp)):
            column = basic_column(self.lp, position)
            if column >= 0:
                basis.push_back(basis_entry(BASIC_COLUMN, column))
        for row in range(self.lp.row_count):
            if is_row_basic(self.lp, row):
                continue
            if self.origin[row] >= 0:
                basis.push_back(basis_entry(TIGHT_MODEL_ROW, self.origin[row]))
            else:
                basis.push_back(basis_entry(TIGHT_POOL_ROW, pool_number(self, row)))
        return 0

    cdef int load_basis(self, const int* basis, int size, int age_limit) except -1 nogil:
        """Start from a described basis, whose tight rows return to the LP if they have left."""
        cdef int k, index
        cdef Row* tight
        for k in range(size):
            index = entry_index(basis[k])
            if entry_kind(basis[k]) == TIGHT_MODEL_ROW and lp_row_of(self, index) < 0:
                self.lp.discard_factors()
                self._add_model_row(index)
            index = pool_row_of(basis[k])
            tight = &self.pool.rows[index] if index >= 0 else NULL
            if tight and tight.lp_row < 0:
                if tight.serial >= self.retired_serial or not is_built_in_cut(tight):
                    self.lp.discard_factors()
                    self.add(index)
        self.flags.assign(self.lp.row_count, False)
        self.numbers.clear()
        for k in range(size):
            index = entry_index(basis[k])
            if entry_kind(basis[k]) == BASIC_COLUMN:
                self.numbers.push_back(index)
            elif entry_kind(basis[k]) == TIGHT_MODEL_ROW:
                self.flags[lp_row_of(self, index)] = True
            elif self.pool.rows[index].lp_row >= 0:
                self.flags[self.pool.rows[index].lp_row] = True
        self.lp.set_basis(self.numbers, self.flags)
        self.is_at_checkpoint = False
        return self.remove_rows(age_limit, False)

    cdef int remember(self, long long node) except -1 nogil:
        """Note the basis for `recall`. No row may be removed between the two."""
        if not (self.is_at_checkpoint and self.checkpoint_version == self.version):
            self.describe_basis(self.saved_basis)
            self.checkpoint.save()
        self.checkpoint_version = self.version
        self.checkpoint_node = node
        self.is_at_checkpoint = True
        return 0

    cdef int recall(self) except -1 nogil:
        if self.checkpoint_version != self.version:
            self.load_basis(self.saved_basis.data(), self.saved_basis.size(), INT_MAX)
        elif not self.is_at_checkpoint:
            self.checkpoint.restore()
            self.is_at_checkpoint = True
        return 0
