"""The way into the pool for cuts and lazy rows: each is checked and counted."""

cimport cython

from pyomo_glpk_bc.engine.interface.archive cimport CUT_CONSTRAINT, FIRST_HOOK, ArchivedRow
from pyomo_glpk_bc.engine.interface.model cimport row_tolerance
from pyomo_glpk_bc.engine.state.context cimport TreeContext
from pyomo_glpk_bc.engine.state.pool cimport Row
from pyomo_glpk_bc.engine.support.containers cimport line_of, view


@cython.final
cdef class RowIntake:
    def __init__(self, Path path, Debugger debugger, TreeContext context):
        self.pool = path.pool
        self.path = path
        self.debugger = debugger
        self.history = context.history
        self.counters = context.history.counters
        self.presolve_map = context.presolve_map

    cdef int add(self, Entries entries, double lower, double upper, Label label) except -1 nogil:
        """Store a row in the pool; return its number, to which the caller holds a reference."""
        cdef int depth = self.path.levels.size()
        # The root's subtree is the whole tree.
        label.is_local &= depth > 0
        if self.debugger.is_on and not self.debugger.satisfies(entries, lower, upper):
            if (label.source >= FIRST_HOOK and not label.is_local) or (
                self.debugger.is_sought()
                and (not label.is_local or self.debugger.is_inside(self.path.tree.current))
            ):
                with gil:
                    name = self.history.source_names.get(label.source, "a hook").encode()
                    self.debugger.report(name, entries, lower, upper)
        cdef int number = self.pool.add(entries, lower, upper, label)
        if not self.pool.was_duplicate:
            self.pool.rows[number].level = depth
        self.counters.counts(label.source).offered += 1
        self.counters.counts(label.source).duplicate += self.pool.was_duplicate
        return number

    cdef int add_original(
        self, Entries entries, double lower, double upper, Label label
    ) except -1 nogil:
        """`add` for a row in the original columns. It sets `presolve_map.is_imprecise`."""
        cdef double tolerance = row_tolerance(entries, self.pool.bounds.feasibility_tolerance)
        if not self.presolve_map.is_reduced:
            return self.add(entries, lower, upper, label)
        self.presolve_map.reduce(entries, lower, upper, tolerance)
        cdef int number = self.add(
            view(self.presolve_map.index, self.presolve_map.value),
            self.presolve_map.lower,
            self.presolve_map.upper,
            label
        )
        self._hold_to(number, tolerance)
        return number

    cdef void _hold_to(self, int number, double tolerance) noexcept nogil:
        """Substitution must not loosen a row's tolerance."""
        cdef Row* row = &self.pool.rows[number]
        if tolerance < row.tolerance:
            row.safe_violation -= row.tolerance - tolerance
            row.tolerance = tolerance

    cdef int remember(
        self, int number, Entries entries, double lower, double upper
    ) except -1 nogil:
        """Hold all later points, in this tree and in any other, to a row from `add_original`."""
        cdef Label label = self.pool.rows[number].label
        cdef double tolerance = row_tolerance(entries, self.pool.bounds.feasibility_tolerance)
        cdef bint is_known = self.pool.rows[number].is_in_lazy_pool
        self.pool.remember(number)
        # Rows that are the same after presolve need not be the same before.
        if is_known and (
            not self.presolve_map.is_reduced or self.history.archive.has(entries, lower, upper)
        ):
            return 0
        return self.history.archive.add(
            entries, ArchivedRow(lower, upper, tolerance, label.source, label.klass, number, False)
        )

    cdef int load_archive(self) except -1 nogil:
        """Fill a new pool; return whether presolve has blurred any row."""
        cdef bint is_imprecise = False
        cdef int place
        for place in range(<int>self.history.archive.rows.size()):
            self.load_row(place)
            is_imprecise |= self.presolve_map.is_imprecise
        return is_imprecise

    cdef int load_row(self, int place) except -1 nogil:
        """Hold this tree to a row of the archive."""
        cdef ArchivedRow* row = &self.history.archive.rows[place]
        cdef Entries entries = line_of(self.history.archive.lines, place)
        cdef Label label = Label(row.source, row.klass, row.source != CUT_CONSTRAINT, False)
        if row.number < 0:
            row.number = self.add_original(entries, row.lower, row.upper, label)
        else:
            self.presolve_map.reduce(entries, row.lower, row.upper, row.tolerance)
            entries = view(self.presolve_map.index, self.presolve_map.value)
            row.number = self.pool.add(
                entries, self.presolve_map.lower, self.presolve_map.upper, label
            )
            self._hold_to(row.number, row.tolerance)
            self.pool.rows[row.number].was_used = row.was_used
        self.pool.rows[row.number].is_required = self.history.has_refused = True
        self.pool.remember(row.number)
        return self.pool.release(row.number)

    cdef void note_use(self) noexcept nogil:
        """At a tree's end, so that the next one does not count its rows as used again."""
        cdef ArchivedRow* row
        cdef size_t place
        for place in range(self.history.archive.rows.size()):
            row = &self.history.archive.rows[place]
            row.was_used |= self.pool.rows[row.number].was_used
