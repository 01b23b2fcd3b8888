"""What a presolve reduction is."""


cdef class Reduction:
    """It changes the workspace, at the moments that it overrides."""

    def __cinit__(self, Workspace space):
        self.space = space

    cdef int on_row(self, int row, bint tightens_continuous) except -1 nogil:
        """For a row that has changed. Return True to keep later reductions from it for now."""
        return False

    cdef int on_column(self, int column) except -1 nogil:
        """The same for a column that is not fixed, nor exposed if it argues from optimality."""
        return False

    cdef int after_sweep(self, int stage, bint has_changed) except -1 nogil:
        """Once no row or column is left to look at. The first stage counts as a change."""
        return 0

    cdef int deepen(self, double allowance) except -1 nogil:
        """In each round of the expensive reductions, with this much work to start from."""
        return 0
