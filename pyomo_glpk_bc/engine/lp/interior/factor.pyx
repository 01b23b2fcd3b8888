"""The factors L D L' of a quasi-definite matrix, by a left-looking supernodal method.

Such a matrix can be factored in any order, and the sign of each pivot is that of its diagonal
entry (Vanderbei, 1995). So the order is fixed beforehand, and only the diagonal ever changes.

The rounding error of entry (i, j) is about epsilon * sqrt(S_i S_j), where S sums the magnitudes of
the terms of a pivot. So each pivot grows by a small share of its S. That outweighs the errors, and
the factors are those of a matrix nearby that is still quasi-definite.
"""

cimport cython
from libc.math cimport copysign, fabs
from libc.string cimport memset

from pyomo_glpk_bc.engine.interface.model cimport write_matrix
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    Entries,
    double_array,
    line_of,
    put,
    read_doubles,
)

# A factor with fewer operations is done before the BLAS could be imported.
cdef double LEAST_BLAS_OPERATIONS = 1e7
# An update with fewer multiplications is quicker without the BLAS, and so is a narrower panel.
cdef long long LEAST_BLAS_UPDATE = 250
cdef int NARROW_PANEL = 6
# The diagonal block of a panel is factored in steps of so many columns.
cdef enum:
    STEP = 24
cdef double PIVOT_MARGIN = 1e-15
cdef long long WORK_BETWEEN_CLOCK_CHECKS = 2_000_000
# Operations in the BLAS take this share of a unit of work.
cdef double BLAS_WORK = 0.025


@cython.final
cdef class LdlFactor:
    def __init__(self, Structure structure, Clock clock):
        self.structure, self.clock = structure, clock
        self.uses_blas = structure.operations >= LEAST_BLAS_OPERATIONS
        try:
            self.blas = Blas() if self.uses_blas else None
        except ImportError:
            self.uses_blas = False
        with nogil:
            structure.find_supernodes()
            self._place_entries()

    cdef int _place_entries(self) except -1 nogil:
        cdef int size = self.structure.size, column, k, line, most = 0, widest = 0
        cdef Supernode node
        cdef Entries entries
        self.relative.resize(size)
        self.pivots.resize(size)
        self.permuted.resize(size)
        self.values.resize(self.structure.entry_count)
        self.first_update.resize(self.structure.supernodes.size())
        self.updates.resize(self.structure.supernodes.size())
        for node in self.structure.supernodes:
            self._index_rows(node)
            most, widest = max(most, node.height), max(widest, node.width)
            self.entry_start.push_back(self.entry_place.size())
            for column in range(node.width):
                entries = line_of(self.structure.graph, self.structure.order[node.first + column])
                for k in range(entries.size):
                    line = self.structure.place[entries.index[k]]
                    if line > node.first + column:
                        self.entry_place.push_back(self.relative[line] * node.width + column)
                        self.entry_value.push_back(entries.value[k])
        self.entry_start.push_back(self.entry_place.size())
        self.scaled.resize(widest * widest)
        self.products.resize(<size_t>most * widest)
        return 0

    cdef inline void _index_rows(self, Supernode node) noexcept nogil:
        cdef const int* rows = self.structure.rows.data() + node.rows
        cdef int* relative = self.relative.data()
        cdef int k
        for k in range(node.height):
            relative[rows[k]] = k

    def factor_with(self, diagonal):
        """Return False if the time is up."""
        cdef vector[double] entries
        cdef bint is_done
        read_doubles(entries, diagonal)
        if entries.size() != <size_t>self.structure.size:
            raise ValueError("there must be an entry for each vertex")
        with nogil:
            is_done = self.factorize(entries.data())
        return is_done

    def columns(self):
        """The pivots, and the columns of L as the rows of a matrix over the vertices."""
        cdef DynamicSparseMatrix lines = DynamicSparseMatrix()
        cdef Supernode node
        cdef int column, k, line
        cdef double value
        for node in self.structure.supernodes:
            for column in range(node.width):
                line = lines.add_line(node.height - column)
                for k in range(column, node.height):
                    value = 1 if k == column else self.values[node.values + k * node.width + column]
                    if value != 0:
                        put(
                            lines, line, self.structure.order[self.structure.rows[node.rows + k]],
                            value,
                        )
        pivots = double_array(self.pivots.data(), self.structure.size)
        return pivots, write_matrix(lines, self.structure.size)

    cdef int factorize(self, const double* diagonal) except -1 nogil:
        """With this diagonal, by vertex. Return False if the time is up."""
        cdef const Supernode* nodes = self.structure.supernodes.data()
        cdef int number, source, following, k
        cdef long long next_check = 0
        cdef Supernode node
        cdef double* panel
        self.first_update.assign(self.first_update.size(), -1)
        self.magnitude.assign(self.structure.size, 0.0)
        self.replaced = 0
        for number in range(<int>self.first_update.size()):
            node = nodes[number]
            panel = self.values.data() + node.values
            memset(panel, 0, <size_t>node.width * node.height * sizeof(double))
            for k in range(self.entry_start[number], self.entry_start[number + 1]):
                panel[self.entry_place[k]] = self.entry_value[k]
            for k in range(node.width):
                self.pivots[node.first + k] = diagonal[self.structure.order[node.first + k]]
                panel[k * node.width + k] = self.pivots[node.first + k]
            source = self.first_update[number]
            if source >= 0:
                self._index_rows(node)
            while source >= 0:
                following = self.updates[source].following
                self._schedule(source, self._update(node, nodes[source], self.updates[source].row))
                source = following
                if self.work >= next_check:
                    next_check = self.work + WORK_BETWEEN_CLOCK_CHECKS
                    if self.clock.expired():
                        return False
            self._factor_panel(node)
            self._schedule(number, node.width)
            self.work += 20 + <long long>node.width * node.height
        return True

    cdef inline void _schedule(self, int source, int row) noexcept nogil:
        """Its rows from this place on are yet to update the supernodes that own them."""
        cdef const Supernode* node = &self.structure.supernodes[source]
        cdef int target
        if row < node.height:
            target = self.structure.owner[self.structure.rows[node.rows + row]]
            self.updates[source] = Update(row, self.first_update[target])
            self.first_update[target] = source

    cdef inline int _update(self, Supernode node, Supernode source, int start) noexcept nogil:
        """Subtract the product of the source's rows from `start` on; return the next `start`."""
        cdef const int* rows = self.structure.rows.data() + source.rows + start
        cdef double* left = self.values.data() + source.values + <long long>start * source.width
        cdef double* panel = self.values.data() + node.values - node.first
        cdef const int* relative = self.relative.data()
        cdef const double* pivots = self.pivots.data() + source.first
        cdef double* scaled = self.scaled.data()
        cdef int height = source.height - start, depth = source.width, count = 1, i, j, k
        cdef double* target
        cdef double total
        while count < height and rows[count] < node.first + node.width:
            count += 1
        for j in range(count):
            for k in range(depth):
                scaled[j * depth + k] = left[j * depth + k] * pivots[k]
        if depth == 1:
            for i in range(height):
                target, total = panel + <long long>relative[rows[i]] * node.width, left[i]
                for j in range(min(count, i + 1)):
                    target[rows[j]] -= total * scaled[j]
        elif self.uses_blas and <long long>height * count * depth >= LEAST_BLAS_UPDATE:
            self._update_by_blas(node, rows, Block(left, height, depth), count)
        else:
            for i in range(height):
                target = panel + <long long>relative[rows[i]] * node.width
                for j in range(min(count, i + 1)):
                    total = 0
                    for k in range(depth):
                        total += left[i * depth + k] * scaled[j * depth + k]
                    target[rows[j]] -= total
        self.work += 10 + <long long>(height * <double>count * (0.5 + 2 * BLAS_WORK * depth))
        return start + count

    cdef void _update_by_blas(
        self, Supernode node, const int* rows, Block left, int count
    ) noexcept nogil:
        cdef const int* relative = self.relative.data()
        cdef double* panel = self.values.data() + node.values
        cdef double* products = self.products.data()
        cdef Block right = Block(self.scaled.data(), count, left.stride)
        cdef int i, j, first = rows[0] - node.first
        cdef bint is_run = rows[count - 1] - rows[0] == count - 1
        cdef double* target
        if relative[rows[left.count - 1]] - first == left.count - 1:
            target = panel + <long long>first * node.width + first
            self.blas.product(left, right, left.stride, -1, 1, Block(target, 0, node.width))
            return
        self.blas.product(left, right, left.stride, 1, 0, Block(products, 0, count))
        for i in range(left.count):
            target = panel + <long long>relative[rows[i]] * node.width
            if is_run:
                for j in range(count):
                    target[first + j] -= products[j]
            else:
                for j in range(count):
                    target[rows[j] - node.first] -= products[j]
            products += count

    cdef inline void _factor_panel(self, Supernode node) noexcept nogil:
        cdef double* panel = self.values.data() + node.values
        cdef double* pivots = self.pivots.data() + node.first
        cdef int width = node.width, part, start, step, i, j, rest
        cdef double inverse[STEP]
        cdef double* corner
        cdef Block below
        cdef const int* rows = self.structure.rows.data() + node.rows
        cdef double total, entry
        if width <= NARROW_PANEL or not self.uses_blas:
            self._factor_rows(Block(panel, node.height, width), width, rows)
            return
        for part in range((width + STEP - 1) // STEP):
            start = part * STEP
            step, corner = min(STEP, width - start), panel + <long long>start * width + start
            rest = width - start - step
            self._factor_rows(Block(corner, step, width), step, rows + start)
            below = Block(corner + step * width, node.height - start - step, width)
            if below.count == 0:
                break
            self.blas.divide(below, Block(corner, step, width))
            for i in range(rest):
                for j in range(step):
                    self.scaled[i * step + j] = below.data[i * width + j]
            for j in range(step):
                inverse[j] = 1 / pivots[start + j]
            for i in range(below.count):
                corner, total = below.data + <long long>i * width, 0
                for j in range(step):
                    entry = corner[j]
                    corner[j] = entry * inverse[j]
                    total += fabs(entry * corner[j])
                self.magnitude.data()[rows[start + step + i]] += total
            if rest:
                self.blas.product(
                    below, Block(self.scaled.data(), rest, step), step, -1, 1,
                    Block(below.data + step, 0, width),
                )
        self.work += <long long>(2 * BLAS_WORK * width * width * node.height)

    cdef inline void _factor_rows(self, Block block, int width, const int* rows) noexcept nogil:
        """Row by row. The pivots still hold the matrix's own diagonal."""
        cdef double* pivots = self.pivots.data() + rows[0]
        cdef double* unscaled = self.products.data()
        cdef double* row = block.data
        cdef double total, terms
        cdef int i, j, k
        for i in range(block.count):
            terms = self.magnitude[rows[i]]
            for j in range(min(i + 1, width)):
                total = row[j]
                for k in range(j):
                    total -= unscaled[k] * block.data[j * block.stride + k]
                if j < i:
                    unscaled[j], row[j] = total, total / pivots[j]
                    terms += fabs(total * row[j])
                else:
                    self.replaced += not total * pivots[j] > 0
                    pivots[j] = copysign(fabs(total) + PIVOT_MARGIN * terms, pivots[j])
            self.magnitude[rows[i]] = terms
            row += block.stride

    cdef void solve(self, double* target) noexcept nogil:
        """In place, by vertex."""
        cdef const int* order = self.structure.order.data()
        cdef double* permuted = self.permuted.data()
        cdef int column, number, count = self.structure.supernodes.size()
        for column in range(self.structure.size):
            permuted[column] = target[order[column]]
        for number in range(count):
            self._forward(&self.structure.supernodes[number], permuted)
        for number in range(count - 1, -1, -1):
            self._backward(&self.structure.supernodes[number], permuted)
        for column in range(self.structure.size):
            target[order[column]] = permuted[column]
        self.work += self.structure.entry_count + 10 * count

    cdef inline void _forward(self, const Supernode* node, double* x) noexcept nogil:
        cdef const int* rows = self.structure.rows.data() + node.rows
        cdef double* panel = self.values.data() + node.values
        cdef double* own = x + node.first
        cdef int width = node.width, height = node.height, i, k
        cdef double total = own[0]
        if width == 1:
            for i in range(1, height):
                x[rows[i]] -= panel[i] * total
            return
        if self.uses_blas and width > NARROW_PANEL and height > width:
            height = width
        for i in range(1, height):
            total = 0
            for k in range(min(i, width)):
                total += panel[i * width + k] * own[k]
            x[rows[i]] -= total
        if height < node.height:
            self.blas.apply(
                Block(panel + width * width, node.height - width, width), False, own, 0,
                self.products.data(),
            )
            for i in range(width, node.height):
                x[rows[i]] += self.products[i - width]

    cdef inline void _backward(self, const Supernode* node, double* x) noexcept nogil:
        cdef const int* rows = self.structure.rows.data() + node.rows
        cdef double* panel = self.values.data() + node.values
        cdef double* own = x + node.first
        cdef int width = node.width, height = node.height, i, k
        cdef double value
        if width == 1:
            value = own[0] / self.pivots[node.first]
            for i in range(1, height):
                value -= panel[i] * x[rows[i]]
            own[0] = value
            return
        for k in range(width):
            own[k] /= self.pivots[node.first + k]
        if self.uses_blas and width > NARROW_PANEL and height > width:
            for i in range(width, height):
                self.products[i - width] = x[rows[i]]
            self.blas.apply(
                Block(panel + width * width, height - width, width), True, self.products.data(), 1,
                own,
            )
            height = width
        for i in range(height - 1, 0, -1):
            value = x[rows[i]]
            for k in range(min(i, width)):
                own[k] -= panel[i * width + k] * value
