cimport cython

from pyomo_glpk_bc.engine.cuts.flow_paths cimport FlowPaths
from pyomo_glpk_bc.engine.cuts.knapsack cimport Knapsack
from pyomo_glpk_bc.engine.cuts.offers cimport CutOffers
from pyomo_glpk_bc.engine.cuts.pace cimport LazyPace
from pyomo_glpk_bc.engine.search.state cimport State


cdef struct Family:
    bint is_on
    # Calls in a row of which no cut was used, and the rounds it now sits out for that.
    int failures
    int pause
    long long used


@cython.final
cdef class CutRounds:
    cdef State state
    cdef CutOffers offers
    cdef Knapsack knapsack
    cdef FlowPaths flow_paths
    cdef LazyPace pace
    # By `Source`; entry 0 is unused.
    cdef Family families[9]
    cdef bint has_families
    cdef bint is_auxiliary

    # At the current node.
    cdef int rounds
    cdef int stalls
    cdef bint is_separating
    cdef double first_objective
    cdef double best_objective

    cdef long long round_started
    # Whether the built-in cuts have paid at the root.
    cdef bint are_worthwhile
    cdef double root_gain
    cdef double needed_share
    cdef long long review_node
    cdef long long root_work
    # In the tree: the work of separating, and what it has closed of the nodes' gaps.
    cdef long long tree_work
    cdef double tree_rounds
    cdef double tree_gain

    cdef void start_node(self) noexcept nogil
    cdef int run(self) except -1 nogil
    cdef bint resumes(self, double branching_gain) noexcept nogil
    cdef int leave_root(self) except -1 nogil
    cdef int review(self) except -1 nogil
    cdef void _note_progress(self) noexcept nogil
    cdef bint _is_paced(self) noexcept nogil
    cdef bint _goes_on_at_root(self) noexcept nogil
    cdef bint _goes_on_in_tree(self) noexcept nogil
    cdef int _separate(self) except -1 nogil
    cdef int _call_family(self, int source, long long budget) except -1 nogil
