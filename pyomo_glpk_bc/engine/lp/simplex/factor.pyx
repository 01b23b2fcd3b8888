"""LU factors of the basis, with Forrest-Tomlin updates and hyper-sparse solves.

A solve whose result is expected to be very sparse first finds the pivots it can reach, by
depth-first search (Gilbert and Peierls, 1988; Hall and McKinnon, 2005). Any other sweeps over
all pivots that are not unit columns.
"""

cimport cython
from libc.math cimport fabs

from pyomo_glpk_bc.engine.support.containers cimport (
    add_entry,
    append,
    copy_vector,
    dot,
    line_of,
    put,
    remove,
    scatter,
)
from pyomo_glpk_bc.engine.support.tolerances cimport DROP_TOLERANCE

# The search for reachable pivots pays below this share of nonzeros in the result.
cdef double HYPER_SPARSE_DENSITY = 0.05
# From this size on, the search is given up once it has reached this share of the pivots. It is
# tried less often while more than this share of the tries end so.
cdef int LARGE_BASIS = 1500
cdef double SEARCHED = 0.04
cdef double MOST_MISSES = 0.6
# Errors grow with each update, however cheap the updates are. In a large basis each touches only a
# small part, so there are more: one for every so many rows, up to the greater limit.
cdef size_t MOST_UPDATES = 200
cdef size_t MOST_LOCAL_UPDATES = 3000
cdef size_t ROWS_AN_UPDATE = 8
# Factors are renewed when the updates' nonzeros, summed over the pivots, reach this multiple of
# the work of factorizing.
cdef double WEAR_RATIO = 3.0


cdef inline void _keep(
    SparseVector source, vector[int]& index, vector[double]& value
) noexcept nogil:
    # The capacity was reserved, so nothing is allocated.
    cdef int k
    index.resize(source.count)
    value.resize(source.count)
    for k in range(source.count):
        index[k] = source.index[k]
        value[k] = source.value[source.index[k]]


@cython.final
cdef class Factor:
    def __init__(self, DynamicSparseMatrix matrix):
        self.lower = Triangle()
        self.upper = Triangle()
        self.updates = DynamicSparseMatrix()
        self.elimination = Elimination(matrix, self.lower, self.upper)

    cdef int _resize(self, int size) except -1 nogil:
        self.size = size
        if <size_t>size > self.reached.size():
            size += size // 4
            self.reached.resize(size)
            self.stack.resize(size)
            self.cursor.resize(size)
            self.postorder.resize(size)
            self.spike_index.reserve(size)
            self.spike_value.reserve(size)
            self.partial_index.reserve(size)
            self.partial_value.reserve(size)
        return 0

    cdef int factorize(self, int size, vector[int]& basic) except -1 nogil:
        """Factorize the given variables. `elimination.owner` is the basis that results."""
        cdef int k, row
        self._resize(size)
        self.elimination.run(size, basic)
        self.lower.rows.transpose(self.lower.columns, size, 0)
        self.upper.rows.transpose(self.upper.columns, size, 2)
        self.inverse_pivot.assign(size, 1.0)
        self.place.assign(size, -1)
        for k in range(<int>self.upper.order.size()):
            row = self.upper.order[k]
            self.place[row] = k
            self.inverse_pivot[row] = 1 / self.elimination.pivot_value[row]
        # Rows of L are visited too, so its order holds each pivot with a row or a column.
        self.lower.order.clear()
        for row in self.upper.order:
            if self.lower.columns.span[row].size or self.lower.rows.span[row].size:
                self.lower.order.push_back(row)
        for row in range(size):
            if self.place[row] < 0 and self.lower.rows.span[row].size:
                self.lower.order.push_back(row)
        self.updates.reset(0)
        self.update_row.clear()
        self.factor_work = self.elimination.work + 4 * self.upper.columns.used
        self.work += self.factor_work
        self.generation = self.work
        self.update_work = self.update_nonzeros = 0
        return 0

    cdef bint is_worn(self) noexcept nogil:
        """Whether the updates have cost the solves as much as a factorization would."""
        cdef size_t most = max(MOST_UPDATES, min(self.size // ROWS_AN_UPDATE, MOST_LOCAL_UPDATES))
        return (
            self.update_row.size() >= most
            or self.update_work > WEAR_RATIO * self.factor_work + 2000
        )

    cdef inline bint _goes_sparse(
        self, DynamicSparseMatrix lines, bint divide, SparseVector target, int stage
    ) noexcept nogil:
        """Solve with one triangle if that is cheap by search; return whether it was.

        In a large basis, results are often either very sparse or dense, so their mean says little.
        There the search is tried while it succeeds now and then, and given up when it grows.
        """
        if not target.count + 2 < HYPER_SPARSE_DENSITY * self.size:
            return False
        if self.size < LARGE_BASIS:
            return target.density < HYPER_SPARSE_DENSITY and self._solve_sparse(
                lines, divide, target, 2 * self.size
            )
        if target.misses[stage] > MOST_MISSES:
            target.misses[stage] *= 0.99
            return False
        cdef bint succeeds = self._solve_sparse(lines, divide, target, <int>(SEARCHED * self.size))
        target.misses[stage] += 0.1 * ((not succeeds) - target.misses[stage])
        return succeeds

    cdef void solve(self, SparseVector target, bint keep) noexcept nogil:
        """Replace a by B^-1 a. With `keep`, a is the column that will enter."""
        if not self._finish_sparse(target, self._solve_lower(target, keep)):
            self._sweep(self.upper.columns, self.upper.order, -1, True, target.value.data())
            target.gather()
        self._note_density(target)

    cdef inline void _note_density(self, SparseVector target) noexcept nogil:
        target.density += 0.05 * (target.count / (self.size + 1.0) - target.density)

    cdef bint _solve_lower(self, SparseVector target, bint keep) noexcept nogil:
        """Apply R L^-1; return whether that was done by search."""
        cdef double* value = target.value.data()
        cdef bint sparse = self._goes_sparse(self.lower.columns, False, target, 0)
        cdef double change
        cdef int k
        if sparse:
            for k in range(<int>self.update_row.size()):
                change = dot(line_of(self.updates, k), value)
                if change != 0:
                    add_entry(target, self.update_row[k], change)
        else:
            self._sweep(self.lower.columns, self.lower.order, 1, False, value)
            for k in range(<int>self.update_row.size()):
                value[self.update_row[k]] += dot(line_of(self.updates, k), value)
        if keep:
            if sparse:
                target.tidy(DROP_TOLERANCE)
            else:
                target.gather()
            _keep(target, self.spike_index, self.spike_value)
        self.work += self.updates.used
        return sparse

    cdef inline bint _finish_sparse(self, SparseVector target, bint is_sparse) noexcept nogil:
        return is_sparse and self._goes_sparse(self.upper.columns, True, target, 1)

    cdef void solve_pair(self, SparseVector entering, SparseVector other) noexcept nogil:
        """`solve` for the entering column and another, whose index list may be left unset.

        Dense solves spend their time on indices and branches, which two vectors can share.
        """
        cdef double* first = entering.value.data()
        cdef double* second = other.value.data()
        cdef bint has_first = False, has_second = False
        if entering.density >= 2 * HYPER_SPARSE_DENSITY and (
            self.size < LARGE_BASIS or entering.misses[0] > 0.5 * MOST_MISSES
        ):
            entering.misses[0] *= 0.995
            self._solve_lower_pair(entering, other)
        else:
            has_first = self._finish_sparse(entering, self._solve_lower(entering, True))
            has_second = self._finish_sparse(other, self._solve_lower(other, False))
        if not (has_first or has_second):
            self._sweep_pair(self.upper.columns, self.upper.order, -1, True, first, second)
        elif not (has_first and has_second):
            self._sweep(
                self.upper.columns, self.upper.order, -1, True, second if has_first else first
            )
        if not has_first:
            entering.gather()
        if not has_second:
            # Marks every entry as in use, for the next `clear`.
            other.count = self.size
        self._note_density(entering)
        other.density = entering.density

    cdef void _solve_lower_pair(self, SparseVector entering, SparseVector other) noexcept nogil:
        cdef double* first = entering.value.data()
        cdef double* second = other.value.data()
        cdef double first_sum, second_sum
        cdef Entries line
        cdef int k, place
        self._sweep_pair(self.lower.columns, self.lower.order, 1, False, first, second)
        for k in range(<int>self.update_row.size()):
            line, first_sum, second_sum = line_of(self.updates, k), 0, 0
            for place in range(line.size):
                first_sum += line.value[place] * first[line.index[place]]
                second_sum += line.value[place] * second[line.index[place]]
            first[self.update_row[k]] += first_sum
            second[self.update_row[k]] += second_sum
        entering.gather()
        _keep(entering, self.spike_index, self.spike_value)
        self.work += 3 * self.updates.used // 2

    cdef inline void _sweep_pair(
        self,
        DynamicSparseMatrix lines,
        vector[int]& order,
        int step,
        bint divide,
        double* first,
        double* second
    ) noexcept nogil:
        cdef int count = order.size(), touched = 0, row, place
        cdef int k = 0 if step > 0 else count - 1
        cdef int end = count if step > 0 else -1
        cdef Entries line
        cdef double first_entry, second_entry
        while k != end:
            row = order[k]
            k += step
            if row >= 0 and fabs(first[row]) + fabs(second[row]) > DROP_TOLERANCE:
                if divide:
                    first[row] *= self.inverse_pivot[row]
                    second[row] *= self.inverse_pivot[row]
                line, first_entry, second_entry = line_of(lines, row), first[row], second[row]
                for place in range(line.size):
                    row = line.index[place]
                    first[row] -= first_entry * line.value[place]
                    second[row] -= second_entry * line.value[place]
                touched += line.size + 4
        self.work += 3 * touched // 2 + count + self.size // 2

    cdef void solve_transposed(self, SparseVector target, bint keep) noexcept nogil:
        """Replace a by B^-T a. With `keep`, a is the unit vector of the row that will leave."""
        cdef double* value = target.value.data()
        cdef bint sparse = self._goes_sparse(self.upper.rows, True, target, 0)
        cdef int k, row
        if not sparse:
            for k in range(target.count):
                row = target.index[k]
                if self.place[row] < 0:
                    scatter(line_of(self.upper.rows, row), -value[row], value)
            self._sweep(self.upper.rows, self.upper.order, 1, True, value)
            if keep:
                target.gather()
        if keep:
            _keep(target, self.partial_index, self.partial_value)
        for k in range(<int>self.update_row.size() - 1, -1, -1):
            row = self.update_row[k]
            if fabs(value[row]) > DROP_TOLERANCE:
                if sparse:
                    target.add_multiple(line_of(self.updates, k), value[row])
                else:
                    scatter(line_of(self.updates, k), value[row], value)
        if not (sparse and self._goes_sparse(self.lower.rows, False, target, 1)):
            self._sweep(self.lower.rows, self.lower.order, -1, False, value)
            target.gather()
        self._note_density(target)

    cdef inline void _sweep(
        self, DynamicSparseMatrix lines, vector[int]& order, int step, bint divide, double* value
    ) noexcept nogil:
        """A triangular solve over all of `order`, forwards or backwards."""
        cdef int count = order.size(), touched = 0, row
        cdef int k = 0 if step > 0 else count - 1
        cdef int end = count if step > 0 else -1
        cdef Entries line
        cdef double entry
        while k != end:
            row = order[k]
            k += step
            if row >= 0 and fabs(value[row]) > DROP_TOLERANCE:
                entry = value[row]
                if divide:
                    entry *= self.inverse_pivot[row]
                    value[row] = entry
                line = line_of(lines, row)
                scatter(line, -entry, value)
                touched += line.size + 4
        self.work += touched + count + self.size // 2

    cdef bint _solve_sparse(
        self, DynamicSparseMatrix lines, bint divide, SparseVector target, int most
    ) noexcept nogil:
        """A triangular solve over the pivots that the target's nonzeros reach, unless too many."""
        cdef char* reached = self.reached.data()
        cdef int* stack = self.stack.data()
        cdef int* cursor = self.cursor.data()
        cdef int* postorder = self.postorder.data()
        cdef int* index = lines.index.data()
        cdef double* value = target.value.data()
        cdef int k, row, place, end, depth, found = 0, count = 0
        cdef Entries line
        for k in range(target.count):
            row = target.index[k]
            if reached[row]:
                continue
            reached[row] = True
            depth = 0
            place = lines.span[row].start
            end = place + lines.span[row].size
            while True:
                while place < end and reached[index[place]]:
                    place += 1
                if place < end and found + depth + lines.span[index[place]].size > most:
                    reached[row] = False
                    self._unmark(depth, found)
                    return False
                if place < end:
                    stack[depth], cursor[depth] = row, place + 1
                    depth += 1
                    row = index[place]
                    reached[row] = True
                    place = lines.span[row].start
                else:
                    postorder[found] = row
                    found += 1
                    if depth == 0:
                        break
                    depth -= 1
                    row, place = stack[depth], cursor[depth]
                end = lines.span[row].start + lines.span[row].size
        for k in range(found - 1, -1, -1):
            row = postorder[k]
            reached[row] = False
            if fabs(value[row]) > DROP_TOLERANCE:
                if divide:
                    value[row] *= self.inverse_pivot[row]
                line = line_of(lines, row)
                scatter(line, -value[row], value)
                self.work += 2 * line.size
                target.index[count] = row
                count += 1
            else:
                value[row] = 0
        target.count = count
        self.work += 8 * found
        return True

    cdef void _unmark(self, int depth, int found) noexcept nogil:
        cdef int k
        for k in range(depth):
            self.reached[self.stack[k]] = False
        for k in range(found):
            self.reached[self.postorder[k]] = False
        self.work += 5 * (depth + found)

    cdef int update(self, int row, double pivot) except -1 nogil:
        """Replace the column at `row` by the kept one, whose solved entry there is `pivot`.

        With w = U^-T e, the row operation u w^T clears the row of U but for its diagonal u.
        The new column then goes last in the order, with the diagonal u * pivot.
        """
        cdef double diagonal = 1 / self.inverse_pivot[row]
        cdef Entries line = line_of(self.upper.rows, row)
        cdef int k, other, operation
        for k in range(line.size):
            remove(self.upper.columns, line.index[k], row)
        self.upper.rows.span[row].size = 0
        self.update_nonzeros -= line.size
        line = line_of(self.upper.columns, row)
        for k in range(line.size):
            remove(self.upper.rows, line.index[k], row)
        self.upper.columns.span[row].size = 0
        self.update_nonzeros -= line.size

        self.upper.columns.reserve(row, self.spike_index.size())
        for k in range(<int>self.spike_index.size()):
            other = self.spike_index[k]
            if other != row:
                put(self.upper.columns, row, other, self.spike_value[k])
                append(self.upper.rows, other, row, self.spike_value[k])
        operation = self.updates.add_line(self.partial_index.size())
        self.update_row.push_back(row)
        for k in range(<int>self.partial_index.size()):
            if self.partial_index[k] != row:
                put(
                    self.updates, operation, self.partial_index[k], diagonal * self.partial_value[k]
                )

        self.inverse_pivot[row] /= pivot
        if self.place[row] >= 0:
            self.upper.order[self.place[row]] = -1
        self.place[row] = self.upper.order.size()
        self.upper.order.push_back(row)
        self.update_nonzeros += self.spike_index.size() + self.partial_index.size() + 6
        self.update_work += max(self.update_nonzeros, 0)
        self.work += 6 * self.spike_index.size()
        return 0

    cdef int add_row(self, Entries entries) except -1 nogil:
        """Border the basis with a row, given by position, and with its logical column.

        A unit column can pivot first, so the row goes into U as it is.
        """
        cdef int k, row = self.size
        self._resize(row + 1)
        self.lower.columns.add_line(0)
        self.lower.rows.add_line(0)
        self.upper.columns.add_line(0)
        self.upper.rows.add_line(entries.size + 2)
        self.inverse_pivot.push_back(1)
        self.place.push_back(-1)
        for k in range(entries.size):
            put(self.upper.rows, row, entries.index[k], entries.value[k])
            append(self.upper.columns, entries.index[k], row, entries.value[k])
        self.factor_work += 12 * entries.size + 10
        self.work += entries.size + 1
        self.generation = self.work
        return 0

    cdef int copy_from(self, Factor source) except -1 nogil:
        self._resize(source.size)
        if self.generation != source.generation:
            self.generation = source.generation
            self.lower.columns.copy_from(source.lower.columns)
            self.lower.rows.copy_from(source.lower.rows)
            copy_vector(self.lower.order, source.lower.order)
        self.upper.columns.copy_from(source.upper.columns)
        self.upper.rows.copy_from(source.upper.rows)
        self.updates.copy_from(source.updates)
        copy_vector(self.upper.order, source.upper.order)
        copy_vector(self.update_row, source.update_row)
        copy_vector(self.inverse_pivot, source.inverse_pivot)
        copy_vector(self.place, source.place)
        self.factor_work = source.factor_work
        self.update_work = source.update_work
        self.update_nonzeros = source.update_nonzeros
        self.work += source.size + source.upper.columns.used // 2
        return 0
