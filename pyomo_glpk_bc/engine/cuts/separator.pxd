from pyomo_glpk_bc.engine.cuts.generation cimport CutGeneration


cdef class Separator:
    cdef CutGeneration generation
    # The number under which its rows are counted, and its budget in a round.
    cdef int source
    cdef int work_a_nonzero
    # Calls in a row of which no cut was used, and the rounds it now sits out for that.
    cdef int failures
    cdef int pause
    cdef long long used

    cdef int separate(self, long long budget) except -1 nogil
