cimport cython
from libcpp.deque cimport deque
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.support.heap cimport Heap


cdef enum:
    # Kinds of change, after the domain's LOWER and UPPER.
    ADD_ROW = 2
    RELAX_ROW = 3
    ENFORCE_ROW = 4


cdef enum:
    # A node's flags.
    IS_ACTIVE = 1
    IS_UP_CHILD = 2
    HAS_DATA = 4
    HOLDS_DEBUG_SOLUTION = 8


cdef struct Change:
    # A column, a row of the pool (which the change holds a reference to) or a row of the model.
    int target
    int kind
    double value


cdef struct Node:
    # A node is its difference from its parent. It is kept small, as there can be millions.
    long long id
    double bound
    # The parent's LP value of the branching column; the child's bound is its floor or ceiling.
    double branch_value
    # Further changes: entry 0 holds their number as its target. NULL if there are none.
    Change* changes
    # The final basis of a branched node, until all its children have started. It is laid out as
    # `Relaxation.describe_basis` gives it, after its length.
    int* basis
    # The objective of the best solution expected below this node. Once it is branched: how far
    # its LP's objective lay below its bound.
    float estimate
    float infeasibility
    # -1 for the root and for a child of a general branching.
    int branch_column
    int parent
    int depth
    # Neighbours in the active list. A vacant slot's `following` is the next vacant slot.
    int preceding
    int following
    int live_children
    int waiting_children
    int flags


@cython.final
cdef class Tree:
    # Nodes are named by their slot, and -1 is none. Slots are reused; ids are not.
    cdef deque[Node] nodes
    cdef RowPool pool
    cdef int vacant
    cdef int first_active
    cdef int last_active
    cdef int current
    cdef long long active_count
    cdef long long live_count
    cdef long long created_count
    cdef long long allocated_bytes
    # Added to the count for a new node's id, so that no two searchers give the same.
    cdef long long id_base
    # Of the active nodes, where each branching halves a weight.
    cdef double open_weight
    # Where other searchers hold open nodes too: as last heard, their least bound, weight and count.
    cdef bint is_shared
    cdef double foreign_bound
    cdef double foreign_weight
    cdef long long foreign_count
    # The active nodes but the current one.
    cdef Heap by_bound
    cdef Heap by_estimate
    # Hooks name nodes by id and hang data on them; without hooks both stay empty.
    cdef bint is_indexed
    cdef unordered_map[long long, int] slot_of
    cdef dict data

    cdef int create(self, int parent, double bound, double estimate) except -1 nogil
    cdef int insert(self, long long id, int parent, double bound, double estimate) except -1 nogil
    cdef int start(self, int slot) except -1 nogil
    cdef int suspend(self) except -1 nogil
    cdef int close(self, int slot) except -1 nogil
    cdef int add_changes(self, int slot, vector[Change]& changes) except -1 nogil
    cdef int store_basis(self, int slot, vector[int]& basis) except -1 nogil
    cdef int stop_waiting(self, int slot) except -1 nogil
    cdef int best(self) noexcept nogil
    cdef double lower_bound(self) noexcept nogil
    cdef int _enqueue(self, int slot) except -1 nogil
    cdef int _drop_basis(self, Node* node) except -1 nogil
    cdef int _free(self, int slot) except -1 nogil
    cdef int _drop_data(self, long long id) except -1 nogil


cdef inline Node* current_node(Tree tree) noexcept nogil:
    return &tree.nodes[tree.current]


cdef inline double proved_bound(Tree tree, Cutoff cutoff) noexcept nogil:
    # No solution has a smaller objective.
    return min(tree.lower_bound(), tree.foreign_bound, cutoff.discarded_bound, cutoff.incumbent)
