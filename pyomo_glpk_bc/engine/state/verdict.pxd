cdef enum:
    # The verdicts, in the order of `verdicts.KINDS`.
    ACCEPTED
    NOT_BETTER
    NOT_INTEGRAL
    VIOLATES_BOUND
    VIOLATES_ROW
    # One that has a handler.
    VIOLATES_CONSTRAINT
    VIOLATES_LAZY_ROW
    REFUSED_BY_HOOK
    # A hook has said that no solution has these values in the integer columns.
    REJECTED
    # The search is stopping, so the hooks' silence means nothing.
    UNCHECKED
    # A hook offered the point that it is being asked about, or offers nest too deeply.
    CIRCULAR
