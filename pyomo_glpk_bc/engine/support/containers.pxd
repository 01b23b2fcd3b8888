cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

cdef extern from *:
    # Stands for an entry that has cancelled to zero but is still in an index list.
    const double CANCELLED "1e-100"

ctypedef fused element:
    char
    signed char
    int
    double
    Span


cdef struct Span:
    int start
    int size
    int capacity


cdef struct Entries:
    # A view of a sparse row or column; its owner keeps the memory.
    int size
    int* index
    double* value


cdef inline int copy_vector(vector[element]& target, vector[element]& source) except -1 nogil:
    # Plain assignment would let a failed allocation end the process.
    target.assign(source.begin(), source.end())
    return 0


cdef inline double uniform(uint64_t* state) noexcept nogil:
    # The next number in [0, 1) of a 64-bit linear congruential stream (Knuth's constants).
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return (state[0] >> 11) / 9007199254740992.0


@cython.final
cdef class Random:
    # The random stream that the techniques of one searcher share.
    cdef uint64_t state


cdef inline double next_random(Random random) noexcept nogil:
    return uniform(&random.state)


@cython.final
cdef class SparseVector:
    # Dense values with a list of their nonzeros: value[i] != 0 exactly for i in index[:count].
    cdef vector[double] value
    cdef vector[int] index
    cdef int count
    # Running mean of the share of nonzeros in the solves that ended in this vector.
    cdef double density
    # For the first and the second triangle of those solves: running share that were not sparse.
    cdef double misses[2]

    cdef int resize(self, int size) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef void gather(self) noexcept nogil
    cdef void tidy(self, double threshold) noexcept nogil
    cdef void copy_from(self, SparseVector source) noexcept nogil
    cdef void add_multiple(self, Entries entries, double multiple) noexcept nogil
    cdef double squared_norm(self) noexcept nogil


cdef inline void add_entry(SparseVector target, int index, double value) noexcept nogil:
    if target.value[index] == 0:
        target.index[target.count] = index
        target.count += 1
    value += target.value[index]
    target.value[index] = value if value != 0 else CANCELLED


@cython.final
cdef class DynamicSparseMatrix:
    # The rows or the columns of a sparse matrix, each of which can grow. A line that outgrows
    # its place moves to the end of the storage, so any growth invalidates all `Entries` views.
    cdef vector[Span] span
    cdef vector[int] index
    cdef vector[double] value
    cdef int used

    cdef int reset(self, int count) except -1 nogil
    cdef int add_line(self, int capacity) except -1 nogil
    cdef int reserve(self, int line, int capacity) except -1 nogil
    cdef int transpose(self, DynamicSparseMatrix source, int count, int spare) except -1 nogil
    cdef int copy_from(self, DynamicSparseMatrix source) except -1 nogil
    cdef int pack(self, int spare) except -1 nogil
    cdef int _claim(self, long long size) except -1 nogil


cdef inline Entries line_of(DynamicSparseMatrix lines, int line) noexcept nogil:
    cdef Entries entries
    entries.size = lines.span[line].size
    entries.index = lines.index.data() + lines.span[line].start
    entries.value = lines.value.data() + lines.span[line].start
    return entries


cdef inline void put(DynamicSparseMatrix lines, int line, int index, double value) noexcept nogil:
    # The line must have room.
    cdef int place = lines.span[line].start + lines.span[line].size
    lines.span[line].size += 1
    lines.index[place] = index
    lines.value[place] = value


cdef inline int append(
    DynamicSparseMatrix lines, int line, int index, double value
) except -1 nogil:
    if lines.span[line].size == lines.span[line].capacity:
        lines.reserve(line, 2 * lines.span[line].size + 4)
    put(lines, line, index, value)
    return 0


cdef inline double remove(DynamicSparseMatrix lines, int line, int index) noexcept nogil:
    # Takes out an entry that must be there, and returns its value. The order changes.
    cdef int place = lines.span[line].start
    cdef int last = place + lines.span[line].size - 1
    while lines.index[place] != index:
        place += 1
    cdef double value = lines.value[place]
    lines.index[place] = lines.index[last]
    lines.value[place] = lines.value[last]
    lines.span[line].size -= 1
    return value


cdef inline double dot(Entries entries, const double* dense) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(entries.size):
        total += entries.value[k] * dense[entries.index[k]]
    return total


cdef inline void scatter(Entries entries, double multiple, double* dense) noexcept nogil:
    cdef int k
    for k in range(entries.size):
        dense[entries.index[k]] += multiple * entries.value[k]


cdef inline double largest_magnitude(Entries entries) noexcept nogil:
    cdef double largest = 0
    cdef int k
    for k in range(entries.size):
        largest = max(largest, abs(entries.value[k]))
    return largest


cdef inline Entries view(vector[int]& index, vector[double]& value) noexcept nogil:
    cdef Entries entries
    entries.size = index.size()
    entries.index = index.data()
    entries.value = value.data()
    return entries


cdef double leading_scale(Entries entries) noexcept nogil
cdef uint64_t fingerprint(Entries entries) noexcept nogil
cdef bint is_multiple(Entries first, Entries second, double ratio, double* zeros) noexcept nogil

cdef int read_doubles(vector[double]& target, object array) except -1
cdef int read_integers(vector[int]& target, object array) except -1
cdef object double_array(const double* data, Py_ssize_t size)
cdef object integer_array(const int* data, Py_ssize_t size)
