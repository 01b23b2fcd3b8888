cdef enum Status:
    OPTIMAL
    INFEASIBLE
    UNBOUNDED
    # The objective is proved to be at least the cutoff.
    CUT_OFF
    ITERATION_LIMIT
    # The clock expired.
    STOPPED
    # No answer could be verified.
    FAILED
