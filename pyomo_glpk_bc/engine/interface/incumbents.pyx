"""The best solutions of a solve, in the original columns. They outlive restarts."""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.support.containers cimport copy_vector, double_array, read_doubles

from collections import deque

KEPT_SOLUTIONS = 10


@cython.final
cdef class Incumbents:
    def __init__(self):
        self.objective = INFINITY
        self.latest = deque(maxlen=KEPT_SOLUTIONS)

    cdef int record(self, vector[double]& point, double objective) except -1:
        self.latest.append((objective, double_array(point.data(), point.size())))
        copy_vector(self.point, point)
        self.objective = objective
        self.count += 1
        return 0

    def mirror(self, solutions, long long count):
        """Take the latest incumbents of all searchers, of which there have been so many."""
        self.latest.clear()
        self.latest.extend(solutions)
        self.objective, self.count = self.latest[-1][0], count
        read_doubles(self.point, self.latest[-1][1])
