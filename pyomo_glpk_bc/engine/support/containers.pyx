"""Sparse vectors and matrices for the inner loops, and their passage to and from NumPy."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.limits cimport INT_MAX
from libc.math cimport fabs
from libc.string cimport memcpy, memset

from pyomo_glpk_bc.engine.support.tolerances cimport DROP_TOLERANCE

import numpy as np


@cython.final
cdef class Random:
    def __init__(self, uint64_t seed):
        self.state = seed + 1


@cython.final
cdef class SparseVector:
    cdef int resize(self, int size) except -1 nogil:
        self.clear()
        self.value.resize(size)
        # `gather` writes one place beyond the last nonzero.
        self.index.resize(size + 1)
        return 0

    cdef void clear(self) noexcept nogil:
        cdef int k
        if 4 * <size_t>self.count > self.value.size():
            memset(self.value.data(), 0, self.value.size() * sizeof(double))
        else:
            for k in range(self.count):
                self.value[self.index[k]] = 0
        self.count = 0

    cdef void gather(self) noexcept nogil:
        """Rebuild the index list after the values were written directly."""
        cdef double* value = self.value.data()
        cdef int* index = self.index.data()
        cdef int size = self.value.size(), start, i, count = 0
        cdef uint64_t bits[8]
        # In a long and sparse vector nonzeros come in runs, so whole blocks can be passed over.
        cdef int end = size - size % 8 if size > 1500 and self.density < 0.08 else 0
        for start in range(0, end, 8):
            memcpy(bits, value + start, sizeof(bits))
            if bits[0] | bits[1] | bits[2] | bits[3] | bits[4] | bits[5] | bits[6] | bits[7]:
                for i in range(start, start + 8):
                    index[count] = i
                    count += value[i] != 0
        # Free of branches: whether an entry is zero cannot be predicted.
        for i in range(end, size):
            index[count] = i
            count += value[i] != 0
        self.count = count
        self.tidy(DROP_TOLERANCE)

    cdef void tidy(self, double threshold) noexcept nogil:
        """Drop the entries whose magnitude does not exceed the threshold."""
        cdef double* value = self.value.data()
        cdef int* index = self.index.data()
        cdef int i, k, stays, count = 0
        for k in range(self.count):
            i = index[k]
            stays = fabs(value[i]) > threshold
            index[count] = i
            count += stays
            value[i] *= stays
        self.count = count

    cdef void copy_from(self, SparseVector source) noexcept nogil:
        cdef int i, k
        self.clear()
        for k in range(source.count):
            i = source.index[k]
            self.index[k] = i
            self.value[i] = source.value[i]
        self.count = source.count

    cdef void add_multiple(self, Entries entries, double multiple) noexcept nogil:
        cdef double* value = self.value.data()
        cdef int* index = self.index.data()
        cdef int i, k, count = self.count
        cdef double total
        for k in range(entries.size):
            i = entries.index[k]
            index[count] = i
            count += value[i] == 0
            total = value[i] + multiple * entries.value[k]
            value[i] = total if total != 0 else CANCELLED
        self.count = count

    cdef double squared_norm(self) noexcept nogil:
        cdef double total = 0
        cdef int k
        for k in range(self.count):
            total += self.value[self.index[k]] * self.value[self.index[k]]
        return total


@cython.final
cdef class DynamicSparseMatrix:
    cdef int reset(self, int count) except -1 nogil:
        """Hold `count` empty lines."""
        self.span.resize(count)
        if count:
            memset(self.span.data(), 0, count * sizeof(Span))
        self.used = 0
        return 0

    cdef int _claim(self, long long size) except -1 nogil:
        """Take `size` places at the end of the storage, and return the first."""
        cdef int start = self.used
        cdef long long end = start + size
        if end > INT_MAX:
            raise MemoryError("a sparse matrix has outgrown its 32-bit indices")
        if <size_t>end > self.index.size():
            self.value.resize(end + end // 2)
            self.index.resize(end + end // 2)
        self.used = <int>end
        return start

    cdef int add_line(self, int capacity) except -1 nogil:
        self.span.push_back(Span(self._claim(capacity), 0, capacity))
        return self.span.size() - 1

    cdef int reserve(self, int line, int capacity) except -1 nogil:
        cdef Span* span = &self.span[line]
        cdef int k, start
        if capacity > span.capacity:
            start = self._claim(capacity)
            for k in range(span.size):
                self.index[start + k] = self.index[span.start + k]
                self.value[start + k] = self.value[span.start + k]
            span.start = start
            span.capacity = capacity
        return 0

    cdef int transpose(self, DynamicSparseMatrix source, int count, int spare) except -1 nogil:
        """Become the transpose of `source`, with `count` lines that have `spare` free places."""
        cdef Entries entries
        cdef int line, k
        cdef long long total = 0
        self.reset(count)
        for line in range(<int>source.span.size()):
            entries = line_of(source, line)
            for k in range(entries.size):
                self.span[entries.index[k]].capacity += 1
        for line in range(count):
            self.span[line].start = <int>total
            self.span[line].capacity += spare
            total += self.span[line].capacity
        self._claim(total)
        for line in range(<int>source.span.size()):
            entries = line_of(source, line)
            for k in range(entries.size):
                put(self, entries.index[k], line, entries.value[k])
        return 0

    cdef int copy_from(self, DynamicSparseMatrix source) except -1 nogil:
        copy_vector(self.span, source.span)
        self.used = 0
        self._claim(source.used)
        if self.used:
            memcpy(self.index.data(), source.index.data(), self.used * sizeof(int))
            memcpy(self.value.data(), source.value.data(), self.used * sizeof(double))
        return 0

    cdef int pack(self, int spare) except -1 nogil:
        """Lay the lines out in order again, which frees the places that moved lines left."""
        cdef vector[int] index
        cdef vector[double] value
        cdef Span* span
        cdef int line, k, start
        index.swap(self.index)
        value.swap(self.value)
        self.used = 0
        for line in range(<int>self.span.size()):
            span = &self.span[line]
            start = self._claim(span.size + spare)
            for k in range(span.size):
                self.index[start + k] = index[span.start + k]
                self.value[start + k] = value[span.start + k]
            span.start = start
            span.capacity = span.size + spare
        return 0


cdef double leading_scale(Entries entries) noexcept nogil:
    """Dividing by this makes all multiples of a line equal."""
    cdef int k, first = 0
    if entries.size == 0:
        return 1
    for k in range(entries.size):
        if entries.index[k] < entries.index[first]:
            first = k
    return largest_magnitude(entries) if entries.value[first] > 0 else -largest_magnitude(entries)


cdef uint64_t fingerprint(Entries entries) noexcept nogil:
    """A hash that ignores the line's scale and the order of its entries."""
    cdef double scale = 1000003.0 / leading_scale(entries)
    cdef uint64_t total = 0, mixed
    cdef int k
    for k in range(entries.size):
        mixed = <uint64_t>(entries.value[k] * scale + 2000000.3)
        mixed = (mixed + (<uint64_t>entries.index[k] << 24)) * 0x9E3779B97F4A7C15ULL
        total += (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9ULL
    return total


cdef bint is_multiple(Entries first, Entries second, double ratio, double* zeros) noexcept nogil:
    """Whether first = ratio * second. `zeros` is dense scratch space, and is left as it was."""
    cdef bint same = first.size == second.size
    cdef int k
    scatter(second, ratio, zeros)
    for k in range(first.size):
        same &= fabs(zeros[first.index[k]] - first.value[k]) <= 1e-15 * fabs(first.value[k])
    for k in range(second.size):
        zeros[second.index[k]] = 0
    return same


cdef int _transfer(object array, void* data, bint into_array) except -1:
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_WRITABLE if into_array else PyBUF_SIMPLE)
    if buffer.len and into_array:
        memcpy(buffer.buf, data, buffer.len)
    elif buffer.len:
        memcpy(data, buffer.buf, buffer.len)
    PyBuffer_Release(&buffer)
    return 0


cdef int read_doubles(vector[double]& target, object array) except -1:
    array = np.ascontiguousarray(array, np.float64)
    target.resize(array.size)
    return _transfer(array, target.data(), False)


cdef int read_integers(vector[int]& target, object array) except -1:
    array = np.ascontiguousarray(array, np.intc)
    target.resize(array.size)
    return _transfer(array, target.data(), False)


cdef object double_array(const double* data, Py_ssize_t size):
    array = np.empty(size, np.float64)
    _transfer(array, <void*>data, True)
    return array


cdef object integer_array(const int* data, Py_ssize_t size):
    array = np.empty(size, np.intc)
    _transfer(array, <void*>data, True)
    return array
