"""A binary min-heap from which any item can be removed."""

cimport cython


cdef inline bint _precedes(Item first, Item second) noexcept nogil:
    return first.key < second.key or (first.key == second.key and first.rank > second.rank)


@cython.final
cdef class Heap:
    cdef int push(self, int slot, double key, int rank) except -1 nogil:
        if <size_t>slot >= self.place.size():
            self.place.resize(slot + 1)
        self.items.push_back(Item(key, slot, rank))
        self._settle(self.items.size() - 1, self.items.back())
        return 0

    cdef void remove(self, int slot) noexcept nogil:
        cdef Item last = self.items.back()
        self.items.pop_back()
        if last.slot != slot:
            self._settle(self.place[slot], last)

    cdef void rekey(self, int slot, double key) noexcept nogil:
        self._settle(self.place[slot], Item(key, slot, self.items[self.place[slot]].rank))

    cdef void _settle(self, int place, Item item) noexcept nogil:
        """Put an item into a vacant place, and move it up or down to where it belongs."""
        cdef Item* items = self.items.data()
        cdef int size = self.items.size(), other
        while True:
            other = 2 * place + 1
            if place > 0 and _precedes(item, items[(place - 1) // 2]):
                other = (place - 1) // 2
            elif other < size:
                other += other + 1 < size and _precedes(items[other + 1], items[other])
                if not _precedes(items[other], item):
                    break
            else:
                break
            items[place] = items[other]
            self.place[items[place].slot] = place
            place = other
        items[place] = item
        self.place[item.slot] = place
