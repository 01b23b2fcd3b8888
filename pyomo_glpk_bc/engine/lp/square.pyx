"""Square systems of equations, by the simplex method's sparse factors."""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport read_matrix
from pyomo_glpk_bc.engine.lp.simplex.factor cimport Factor
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    SparseVector,
    double_array,
    read_doubles,
)


@cython.final
cdef class SquareSystem:
    """If it is singular, dependent unknowns are zero, and as many equations are passed over."""

    cdef Factor factor
    cdef int size

    def __init__(self, matrix):
        cdef DynamicSparseMatrix columns = DynamicSparseMatrix()
        cdef vector[int] unknowns
        self.size = matrix.shape[0]
        columns.transpose(read_matrix(matrix), self.size, 0)
        for unknown in range(self.size):
            unknowns.push_back(unknown)
        self.factor = Factor(columns)
        with nogil:
            self.factor.factorize(self.size, unknowns)

    def solve(self, right):
        cdef SparseVector target = SparseVector()
        cdef vector[double] values
        cdef int place, owner
        read_doubles(values, right)
        target.resize(self.size)
        for place in range(self.size):
            target.value[place] = values.at(place)
        target.gather()
        target.density = 1
        self.factor.solve(target, False)
        values.assign(self.size, 0.0)
        for place in range(self.size):
            owner = self.factor.elimination.owner[place]
            if owner < self.size:
                values[owner] = target.value[place]
        return double_array(values.data(), self.size)
