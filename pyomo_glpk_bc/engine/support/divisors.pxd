cdef double common_step(const double* values, int count) noexcept nogil
cdef double power_of_two(double value) noexcept nogil
