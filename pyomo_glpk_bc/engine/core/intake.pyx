"""The way into the pool for cuts and lazy rows: each is checked and counted."""

cimport cython

from pyomo_glpk_bc.engine.ledger cimport FIRST_HOOK


@cython.final
cdef class RowIntake:
    def __init__(self, Path path, Debugger debugger, Ledger ledger):
        self.pool = path.pool
        self.path = path
        self.debugger = debugger
        self.ledger = ledger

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
                    name = self.ledger.source_names.get(label.source, "a hook").encode()
                    self.debugger.report(name, entries, lower, upper)
        cdef int number = self.pool.add(entries, lower, upper, label)
        if not self.pool.was_duplicate:
            self.pool.rows[number].level = depth
        self.ledger.counts(label.source).offered += 1
        self.ledger.counts(label.source).duplicate += self.pool.was_duplicate
        return number
