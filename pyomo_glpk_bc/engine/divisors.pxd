cdef double common_step(const double* values, int count) noexcept nogil
