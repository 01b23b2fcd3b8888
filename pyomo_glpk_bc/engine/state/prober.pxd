from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.state.tree cimport Change
from pyomo_glpk_bc.engine.support.clock cimport Clock


cdef struct Tie:
    # A column is `at_zero` or `at_one`, as a binary is.
    int column
    int binary
    double at_zero
    double at_one


cdef class Prober:
    cdef Domain domain
    cdef Implications implications
    cdef Clock clock
    # The binaries that are yet to be probed, the next last.
    cdef vector[int] order
    cdef uint64_t seed
    cdef vector[Tie] ties
    # Fixings, ties and whatever else a subclass counts. Each earns more work.
    cdef long long finds
    # By bound: its value with the probed binary at 0, if that moved it; else infinite.
    cdef vector[double] at_zero
    cdef vector[int] moved
    cdef vector[Change] common
    cdef vector[char] is_tied

    cdef int run(self, double allowance, double reward) except -1 nogil
    cdef int use_probe(self, int binary, int value) except -1 nogil
    cdef int _list_binaries(self) except -1 nogil
    cdef int _probe(self, int binary) except -1 nogil
    cdef int _note_consequences(self, int binary, int value) except -1 nogil
    cdef int _note_tie(self, int column, int binary) except -1 nogil
