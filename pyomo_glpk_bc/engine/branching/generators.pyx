"""The symmetries found so far, and the orbits of integer columns under some of them.

Trying the stored ones costs far less than a search for new ones, so every node can afford it.
"""

cimport cython

# They may have this many entries more than the model, which keeps them cheaper than a node's LP.
cdef long long EXTRA_ENTRIES = 2000


@cython.final
cdef class Generators:
    def __init__(self, Model model):
        self.model = model
        self.mark.resize(model.column_count)
        self.is_member.resize(model.column_count)
        self.orbits = DisjointSets()
        self.orbits.reset(model.column_count)

    cdef int keep_marks(self, vector[pair[int, int]]& marks) except -1 nogil:
        """Form the orbits anew, from the symmetries that keep these integer columns' marks."""
        cdef pair[int, int] each
        cdef int column
        cdef size_t k
        for column in self.members:
            self.orbits.parent[column], self.is_member[column] = column, False
        self.members.clear()
        for each in marks:
            self.mark[each.first] = each.second
        for k in range(self.stored.size()):
            for each in self.stored[k]:
                self.work += 1
                if self.mark[each.first] != self.mark[each.second]:
                    break
            else:
                self._join(self.stored[k])
        for each in marks:
            self.mark[each.first] = 0
        return 0

    cdef int add(self, vector[int]& moved, const int* image) except -1 nogil:
        """It must keep the latest marks. Its vertices are the columns, and then the rows."""
        cdef vector[pair[int, int]] symmetry
        cdef int vertex
        for vertex in moved:
            if vertex < self.model.column_count and self.model.is_integer[vertex]:
                symmetry.push_back(pair[int, int](vertex, image[vertex]))
        self.entry_count += symmetry.size()
        if self.entry_count <= self.model.nonzero_count + EXTRA_ENTRIES:
            self.stored.push_back(symmetry)
        return self._join(symmetry)

    cdef int _join(self, vector[pair[int, int]]& symmetry) except -1 nogil:
        cdef pair[int, int] each
        for each in symmetry:
            if not self.is_member[each.first]:
                self.is_member[each.first] = True
                self.members.push_back(each.first)
            self.orbits.join(each.first, each.second)
        self.work += 5 * symmetry.size()
        return 0
