from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter


cdef struct Allowance:
    double share
    double least


cdef class Heuristic:
    cdef WorkCounter work_counter
    # From its entry in the catalogue.
    cdef double share
    cdef Allowance at_root
    cdef Allowance in_tree
    cdef bint is_early
    cdef bint is_subsearch
    cdef int half
    # The work of a call that does nothing.
    cdef double overhead
    # Whether `search` solves the LP. If so, the schedule brings the node's basis back.
    cdef bint moves_lp
    cdef long long calls
    cdef long long successes
    cdef long long work
    # For one that runs beside the tree: the work that it may still do, the search's total when that
    # was last raised, and its own work at its last success.
    cdef double credit
    cdef double credited_until
    cdef double work_at_success
    # So much work in vain halves its share.
    cdef double patience

    cdef int before_root(self) except -1 nogil
    cdef int at_each_optimum(self) except -1 nogil
    cdef int at_root_optimum(self) except -1 nogil
    cdef int amid_lazy_rounds(self) except -1 nogil
    cdef int amid_first_lp(self, double allowance) except -1 nogil
    cdef int before_interior_point(self, double predicted_work) except -1
    cdef int at_interior_point(self, point, double work) except -1
    cdef int before_branching(self, double need) except -1 nogil
    cdef bint is_ready(self, bint is_root, double work_before) noexcept nogil
    cdef int search(self, double allowance) except -1 nogil
    cdef void after_search(self) noexcept nogil
    cdef double fading(self) noexcept nogil
    cdef double earn(self, double share) noexcept nogil
    cdef void spend(self, double work, bint has_succeeded) noexcept nogil
    cdef bint is_due(self, double work) noexcept nogil
