cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.archive cimport RowArchive
from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.incumbents cimport Incumbents


cdef struct NodeRecord:
    long long id
    long long parent
    int fate
    # Of the original problem, or -1.
    int column
    bint is_up
    double value


@cython.final
cdef class SolveHistory:
    # What a solve has found and spent. It outlives restarts, and is in the original space.
    cdef readonly Incumbents incumbents
    cdef readonly Counters counters

    cdef public double root_bound
    # The first root bound at which the lazy rows were all satisfied.
    cdef public double uncut_bound
    # What earlier trees have proved, and the least bound of what they gave up on.
    cdef public double proved_bound
    cdef public double discarded_bound
    # Whether some node was infeasible by so little that the tolerance may excuse it.
    cdef public bint has_narrow_proof
    # The values of the integer columns that hooks have rejected, each as bytes.
    cdef public set rejected
    cdef readonly RowArchive archive
    # Whether a lazy row or a hook has turned a point down. Until then, none is expected to.
    cdef public bint has_refused
    # The hooks' dictionary for the root, which is the same node in every tree.
    cdef public dict root_data
    # What constraint handlers keep from tree to tree, under keys of their own.
    cdef readonly dict handler_data
    # (bound, added rows in the LP) after each round at the root.
    cdef readonly list root_rounds
    # The names of the sources other than hooks, by their numbers.
    cdef readonly dict source_names

    cdef readonly bint is_recording
    cdef vector[NodeRecord] node_records
    # Seconds, bound and incumbent, in turn.
    cdef vector[double] course

    cdef int note_course(self, double seconds, double bound) except -1 nogil
    cdef int note_root_round(self, double bound, int added_rows) except -1 nogil
