cdef enum Fate:
    # Not a fate: the node's LP is to be solved again.
    AGAIN
    # Not a fate: go on to the next step.
    ONWARD
    BRANCHED
    HAS_NO_POINT
    IS_NO_BETTER
    IS_SOLVED
    PRUNED_BY_HOOK
    # Its LP cannot be trusted and it cannot be split. Its bound stays in the result.
    ABANDONED
    IS_UNBOUNDED
    # So many columns are fixed that presolving again will pay.
    WANTS_RESTART
    # The search stops, and the node stays open.
    LEFT_OPEN
