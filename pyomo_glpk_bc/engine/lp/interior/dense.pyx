"""Dense kernels on matrices that are stored by rows, from the BLAS that SciPy exports."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer


cdef void* _routine(str name) except NULL:
    from scipy.linalg import cython_blas

    capsule = cython_blas.__pyx_capi__[name]
    cdef bytes signature = PyCapsule_GetName(capsule)
    if b"int64" in signature or b"long" in signature:
        raise ImportError("SciPy's BLAS has 64-bit integers")
    return PyCapsule_GetPointer(capsule, signature)


@cython.final
cdef class Blas:
    """Making one imports scipy.linalg, which takes longer than a small solve."""

    def __init__(self):
        self.gemm, self.gemv = <Gemm>_routine("dgemm"), <Gemv>_routine("dgemv")
        self.trsm = <Trsm>_routine("dtrsm")

    cdef void product(
        self, Block left, Block right, int depth, double sign, double keep, Block target
    ) noexcept nogil:
        """target = keep * target + sign * left * right', over `depth` columns of both."""
        self.gemm(
            b"T", b"N", &right.count, &left.count, &depth, &sign, right.data, &right.stride,
            left.data, &left.stride, &keep, target.data, &target.stride,
        )

    cdef void divide(self, Block rows, Block triangle) noexcept nogil:
        """rows = rows * inverse(triangle)', for a lower triangle with a unit diagonal."""
        cdef double one = 1
        self.trsm(
            b"L", b"U", b"T", b"U", &triangle.count, &rows.count, &one, triangle.data,
            &triangle.stride, rows.data, &rows.stride,
        )

    cdef void apply(
        self, Block rows, bint is_transposed, double* given, double keep, double* target
    ) noexcept nogil:
        """target = keep * target - rows * given, for rows as long as their stride."""
        cdef double sign = -1
        cdef int step = 1
        cdef char way = b"N" if is_transposed else b"T"
        self.gemv(
            &way, &rows.stride, &rows.count, &sign, rows.data, &rows.stride, given, &step,
            &keep, target, &step,
        )
