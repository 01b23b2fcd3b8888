"""The shared parts of one search, and its calls to the outside."""

cimport cython

from pyomo_glpk_bc.engine.containers cimport view
from pyomo_glpk_bc.engine.cuts.pool cimport FIRST_HOOK, Row
from pyomo_glpk_bc.engine.lp.solver cimport work_of

# A call counts as a fifth of a millisecond. Its real time would make the search unrepeatable.
cdef long long CALL_WORK = 100000
# Longer lazy rows seldom imply a bound, and each one slows down every change of its columns.
cdef size_t LONGEST_LEARNT_ROW = 20
cdef size_t MOST_LEARNT_ROWS = 50000
# By `Source`.
cdef const char* SOURCE_NAMES[11]
SOURCE_NAMES[:] = [
    b"branching",
    b"gomory",
    b"mir",
    b"cover",
    b"clique",
    b"flow_cover",
    b"implied_bound",
    b"zero_half",
    b"flow_path",
    b"lazy constraints",
    b"cut constraints",
]


cdef const char* source_name(int source) noexcept nogil:
    if source >= FIRST_HOOK:
        return b"a hook"
    return SOURCE_NAMES[source]


def built_in_sources():
    """The names of the sources of rows. Hooks take the numbers after them."""
    return [source_name(source).decode() for source in range(FIRST_HOOK)]


@cython.final
cdef class State:
    def __init__(self, Model model, settings, Clock clock, Ledger ledger, kept, bint has_callback):
        # Tightened bounds would take the dual values that belong to an LP's rows.
        cdef bint is_linear = model.integer_columns.empty() and model.set_width.empty()
        self.model = model
        self.clock = clock
        self.ledger = ledger
        self.domain = Domain(
            model, settings.feasibility_tolerance, settings.propagation and not is_linear
        )
        self.pool = RowPool(self.domain)
        self.relaxation = Relaxation(self.pool, ledger, clock, settings)
        self.lp = self.relaxation.lp
        self.tree = Tree(self.pool, has_callback, ledger.nodes_created)
        self.path = Path(self.tree, self.relaxation)
        self.cutoff = Cutoff(model, settings, ledger.incumbent_objective)
        self.cutoff.discarded_bound = ledger.discarded_bound
        self.pseudocosts = Pseudocosts(model.column_count)
        self.implications = Implications(self.domain)
        self.debugger = Debugger(settings.debug_solution, kept, self.domain, self.tree, self.cutoff)
        self.random = settings.seed + 1
        self.solution_limit = settings.solution_limit
        self.work_limit = settings.work_limit

    cdef int invoke(self, Call* call) except -1 nogil:
        call.is_refused = False
        call.outer = self.call
        self.call = call
        self.work += CALL_WORK + 10 * self.model.column_count
        with gil:
            try:
                self.callback()
            except KeyboardInterrupt:
                self.clock.interrupted = True
            finally:
                self.call = call.outer
        return call.is_refused

    cdef int ask(self, int reason) except -1 nogil:
        """Call the callback, if it wants this reason, about the current node and its LP.

        Return whether it gave a row that the LP's optimum violates.
        """
        cdef Call call
        if not wants(self, reason) or self.clock.interrupted:
            return False
        call.reason, call.is_candidate, call.is_outside = reason, False, False
        call.is_lp_optimum = reason != SELECTION and reason != PREPROCESSING
        call.point = self.lp.solution.data() if call.is_lp_optimum else NULL
        call.objective = self.relaxation.objective
        return self.invoke(&call)

    cdef int add_row(
        self, Entries entries, double lower, double upper, Label label
    ) except -1 nogil:
        """Store a row in the pool; return its number, to which the caller holds a reference."""
        cdef int depth = self.path.levels.size()
        # The root's subtree is the whole tree.
        label.is_local &= depth > 0
        if self.debugger.is_on and not self.debugger.satisfies(entries, lower, upper):
            if (label.source >= FIRST_HOOK and not label.is_local) or (
                self.debugger.is_sought()
                and (not label.is_local or self.debugger.is_inside(self.tree.current))
            ):
                self.debugger.report(source_name(label.source), entries, lower, upper)
        cdef int number = self.pool.add(entries, lower, upper, label)
        if not self.pool.was_duplicate:
            self.pool.rows[number].level = depth
        self.ledger.counts(label.source).offered += 1
        self.ledger.counts(label.source).duplicate += self.pool.was_duplicate
        return number

    cdef int learn_from_lazy_rows(self) except -1 nogil:
        """Let short lazy rows propagate, and give cliques and variable bounds to the cuts."""
        cdef Row* row
        cdef Entries entries
        while self.lazy_rows_read < min(self.pool.remembered.size(), MOST_LEARNT_ROWS):
            row = &self.pool.rows[self.pool.remembered[self.lazy_rows_read]]
            entries = view(row.index, row.value)
            self.lazy_rows_read += 1
            if row.index.size() > LONGEST_LEARNT_ROW:
                continue
            self.implications.read_row(entries, row.lower, row.upper)
            self.domain.add_row(entries, row.lower, row.upper)
            self.work += 20 * entries.size
        return 0

    cdef int must_stop(self) except -1 nogil:
        return (
            self.clock.expired()
            or self.ledger.solution_count >= self.solution_limit
            or self.total_work() > self.work_limit
        )

    cdef int report(self, const char* finder) except -1 nogil:
        cdef double now
        if self.ledger.is_recording:
            self.ledger.note_course(self.clock.seconds(), self.lower_bound())
        if self.is_monitored:
            # Lines come often at first, and at least every five seconds.
            now = self.clock.seconds()
            self.next_report = now + min(max(0.5 * now, 0.25), 5.0)
            with gil:
                try:
                    self.monitor(finder.decode() if finder else None)
                except KeyboardInterrupt:
                    self.clock.interrupted = True
        return 0

    cdef int report_now_and_then(self) except -1 nogil:
        if self.is_monitored and self.clock.seconds() >= self.next_report:
            self.report(NULL)
        elif self.ledger.is_recording:
            self.ledger.note_course(self.clock.seconds(), self.lower_bound())
        return 0

    cdef double lower_bound(self) noexcept nogil:
        """No solution has a smaller objective."""
        return min(self.tree.lower_bound(), self.cutoff.discarded_bound, self.cutoff.incumbent)

    cdef long long total_work(self) noexcept nogil:
        return work_of(self.lp) + self.domain.work + self.work
