cimport cython


ctypedef void (*Gemm)(
    const char*, const char*, int*, int*, int*, double*, double*, int*, double*, int*, double*,
    double*, int*,
) noexcept nogil
ctypedef void (*Gemv)(
    const char*, int*, int*, double*, double*, int*, double*, int*, double*, double*, int*
) noexcept nogil
ctypedef void (*Trsm)(
    const char*, const char*, const char*, const char*, int*, int*, double*, double*, int*,
    double*, int*,
) noexcept nogil


cdef struct Block:
    # So many rows, each `stride` after the one before.
    double* data
    int count
    int stride


@cython.final
cdef class Blas:
    cdef Gemm gemm
    cdef Gemv gemv
    cdef Trsm trsm

    cdef void product(
        self, Block left, Block right, int depth, double sign, double keep, Block target
    ) noexcept nogil
    cdef void divide(self, Block rows, Block triangle) noexcept nogil
    cdef void apply(
        self, Block rows, bint is_transposed, double* given, double keep, double* target
    ) noexcept nogil
