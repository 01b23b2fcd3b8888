"""The structure of a Cholesky factor: its elimination tree, column counts and supernodes."""

cimport cython

from pyomo_glpk_bc.engine.interface.model cimport read_matrix
from pyomo_glpk_bc.engine.support.containers cimport Entries, line_of, read_integers

# A wider supernode is split, which keeps its panel in the cache and lets the clock be read.
cdef int WIDEST = 192


cdef inline double _tolerated_zeros(int width) noexcept nogil:
    """As a share of a supernode's entries. Narrow ones gain most from being merged."""
    return 0.3 if width <= 8 else 0.15 if width <= 48 else 0.05


@cython.final
cdef class Structure:
    """For a symmetric graph and an order. The order is changed only in ways that keep the fill."""

    def __init__(self, graph, order):
        self.graph = read_matrix(graph)
        read_integers(self.order, order)
        self.size = self.order.size()
        with nogil:
            self._number_vertices()
            self._find_parents()
            self.count.assign(self.size, 0)
            self._postorder()
            self._count_columns()

    cdef int _number_vertices(self) except -1 nogil:
        cdef int column
        self.place.resize(self.size)
        for column in range(self.size):
            self.place[self.order[column]] = column
        return 0

    cdef int _find_parents(self) except -1 nogil:
        """By path compression (Liu, 1986)."""
        cdef vector[int] ancestor
        cdef int column, k, below, above
        cdef Entries line
        self.parent.assign(self.size, -1)
        ancestor.assign(self.size, -1)
        for column in range(self.size):
            line = line_of(self.graph, self.order[column])
            for k in range(line.size):
                below = self.place[line.index[k]]
                while 0 <= below < column:
                    above, ancestor[below] = ancestor[below], column
                    if above < 0:
                        self.parent[below] = column
                    below = above
        return 0

    cdef int _postorder(self) except -1 nogil:
        """Renumber the columns so that each subtree is a run, and its longest child comes last."""
        cdef vector[int] subtree, longest, new, end, order, parent, count
        cdef int column, above, free = self.size
        subtree.assign(self.size, 1)
        longest.assign(self.size, -1)
        for column in range(self.size):
            above = self.parent[column]
            if above >= 0:
                subtree.data()[above] += subtree[column]
                if longest[above] < 0 or self.count[column] >= self.count[longest[above]]:
                    longest[above] = column
        new.resize(self.size)
        end.resize(self.size)
        for column in range(self.size - 1, -1, -1):
            above = self.parent[column]
            if above < 0:
                new[column], free = free - 1, free - subtree[column]
            elif longest[above] == column:
                new[column] = new[above] - 1
            else:
                new[column], end[above] = end[above] - 1, end[above] - subtree[column]
            end[column] = new[column] - (subtree[longest[column]] if longest[column] >= 0 else 0)
        order.resize(self.size)
        parent.assign(self.size, -1)
        count.resize(self.size)
        for column in range(self.size):
            order[new[column]], count[new[column]] = self.order[column], self.count[column]
            if self.parent[column] >= 0:
                parent[new[column]] = new[self.parent[column]]
        self.order.swap(order)
        self.parent.swap(parent)
        self.count.swap(count)
        return self._number_vertices()

    cdef int _count_columns(self) except -1 nogil:
        """In nearly linear time (Gilbert, Ng and Peyton, 1994).

        A row of the factor is a subtree. With 1 at each of its leaves, and -1 at the common
        ancestor of consecutive leaves and above its root, the sum below a column tells whether
        that column is in it.
        """
        cdef vector[int] first, last_leaf, leader
        cdef int* count = self.count.data()
        cdef int column, k, row, common, above, member
        cdef Entries line
        last_leaf.assign(self.size, -1)
        for column in range(self.size):
            first.push_back(column)
            leader.push_back(column)
        for column in range(self.size):
            above = self.parent[column]
            count[column] += first[column] == column
            line = line_of(self.graph, self.order[column])
            for k in range(line.size):
                row = self.place[line.index[k]]
                if row < column or last_leaf[row] >= first[column]:
                    continue
                count[column] += 1
                common = member = last_leaf[row]
                last_leaf[row] = column
                if common >= 0:
                    while leader[common] != common:
                        common = leader[common]
                    while member != common:
                        row, leader[member] = leader[member], common
                        member = row
                    count[common] -= 1
            if above >= 0:
                first[above], leader[column] = min(first[above], first[column]), above
                count[above] -= 1
        for column in range(self.size):
            if self.parent[column] >= 0:
                count[self.parent[column]] += count[column]
            self.nonzeros += count[column]
            self.operations += <double>count[column] * count[column]
        return 0

    cdef int find_supernodes(self) except -1 nogil:
        if self.supernodes.empty():
            self._postorder()
            self._group_columns()
            self._list_rows()
        return 0

    cdef int _group_columns(self) except -1 nogil:
        """A run of columns with one structure joins its child's run if that adds few zeros."""
        cdef int first = 0, start = 0, end, width, height
        cdef double zeros = 0, more
        while start < self.size:
            end = start + 1
            while (
                end < self.size
                and self.parent[end - 1] == end
                and self.count[end - 1] == self.count[end] + 1
            ):
                end += 1
            if start:
                width, height = end - first, start - first + self.count[start]
                more = (start - first) * (self.count[start] - self.count[start - 1] + 1.0)
                zeros += more
                if self.parent[start - 1] != start or (
                    zeros > _tolerated_zeros(width) * width * (height - 0.5 * width)
                ):
                    self._add_supernodes(first, start)
                    first, zeros = start, 0
            start = end
        return self._add_supernodes(first, self.size)

    cdef int _add_supernodes(self, int first, int end) except -1 nogil:
        """The pieces of a split one get their rows as the tree gives them, which may be fewer."""
        cdef int pieces = (end - first + WIDEST - 1) // WIDEST, width, height
        cdef long long rows = 0
        while first < end:
            width = (end - first) // pieces
            height = width + self.count[first + width - 1] - 1
            if not self.supernodes.empty():
                rows = self.supernodes.back().rows + self.supernodes.back().height
            self.supernodes.push_back(Supernode(first, width, height, rows, self.entry_count))
            self.owner.insert(self.owner.end(), <size_t>width, <int>self.supernodes.size() - 1)
            self.entry_count += <long long>width * height
            first, pieces = first + width, pieces - 1
        return 0

    cdef int _list_rows(self) except -1 nogil:
        """Row by row, so that each list is sorted. A row is in the supernodes of its subtree."""
        cdef vector[long long] end
        cdef vector[int] above
        cdef Supernode node
        cdef int row, k, number, last
        cdef Entries line
        for node in self.supernodes:
            last = self.parent[node.first + node.width - 1]
            above.push_back(self.owner[last] if last >= 0 else -1)
            end.push_back(node.rows)
        if self.size:
            self.rows.resize(self.supernodes.back().rows + self.supernodes.back().height)
        for row in range(self.size):
            self.rows[end[self.owner[row]]] = row
            end.data()[self.owner[row]] += 1
            line = line_of(self.graph, self.order[row])
            for k in range(line.size):
                if self.place[line.index[k]] > row:
                    continue
                number = self.owner[self.place[line.index[k]]]
                while self.rows[end[number] - 1] != row:
                    self.rows[end[number]] = row
                    end.data()[number] += 1
                    number = above[number]
        return 0
