"""The search tree: its nodes, the active list in order of creation, and the queues."""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, ldexp
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.state.stored_basis cimport pool_row_of

ctypedef pair[long long, int] IdAndSlot


cdef void* _resized(void* block, size_t size) except NULL nogil:
    block = realloc(block, size)
    if block == NULL:
        with gil:
            raise MemoryError("no memory is left for the search tree")
    return block


@cython.final
cdef class Tree:
    def __init__(self, RowPool pool, bint is_indexed, long long created_count):
        self.pool = pool
        self.is_indexed = is_indexed
        self.created_count = max(created_count - 1, 0)
        self.vacant = self.first_active = self.last_active = self.current = -1
        self.by_bound = Heap()
        self.by_estimate = Heap()
        self.data = {}
        self.foreign_bound = INFINITY

    def __dealloc__(self):
        cdef size_t slot
        for slot in range(self.nodes.size()):
            free(self.nodes[slot].changes)
            free(self.nodes[slot].basis)

    cdef int create(self, int parent, double bound, double estimate) except -1 nogil:
        """Make a node at the end of the active list. The root is the same after a restart."""
        self.created_count += 1
        return self.insert(
            self.id_base + self.created_count if parent >= 0 else 1, parent, bound, estimate
        )

    cdef int insert(self, long long id, int parent, double bound, double estimate) except -1 nogil:
        cdef int slot = self.vacant
        if slot >= 0:
            self.vacant = self.nodes[slot].following
        elif self.nodes.size() == <size_t>INT_MAX:
            raise MemoryError("the search tree has outgrown its 32-bit indices")
        else:
            slot = self.nodes.size()
            self.nodes.resize(slot + 1)
            self.allocated_bytes += sizeof(Node) + 24
        cdef Node* node = &self.nodes[slot]
        memset(node, 0, sizeof(Node))
        self.active_count += 1
        self.live_count += 1
        node.id = id
        node.bound, node.estimate = bound, <float>estimate
        node.branch_column, node.parent, node.flags = -1, parent, IS_ACTIVE
        node.preceding, node.following = self.last_active, -1
        if parent >= 0:
            node.depth = self.nodes[parent].depth + 1
            self.nodes[parent].live_children += 1
            self.nodes[parent].waiting_children += 1
        self.open_weight += ldexp(1, -node.depth)
        if self.last_active >= 0:
            self.nodes[self.last_active].following = slot
        else:
            self.first_active = slot
        self.last_active = slot
        if self.is_indexed:
            self.slot_of.insert(IdAndSlot(node.id, slot))
        self._enqueue(slot)
        return slot

    cdef int _enqueue(self, int slot) except -1 nogil:
        cdef Node* node = &self.nodes[slot]
        self.by_bound.push(slot, node.bound, node.depth)
        return self.by_estimate.push(slot, node.estimate, node.depth)

    cdef int start(self, int slot) except -1 nogil:
        """Make an active node the current one."""
        self.by_bound.remove(slot)
        self.by_estimate.remove(slot)
        self.current = slot
        return 0

    cdef int suspend(self) except -1 nogil:
        """Leave the current node open, as the search stops."""
        self._enqueue(self.current)
        self.current = -1
        return 0

    cdef int close(self, int slot) except -1 nogil:
        """End a node's active life. It and its ancestors live on only while they have children."""
        cdef Node* node = &self.nodes[slot]
        cdef int parent
        if slot == self.current:
            self.current = -1
        else:
            self.by_bound.remove(slot)
            self.by_estimate.remove(slot)
            self.stop_waiting(slot)
        if node.preceding >= 0:
            self.nodes[node.preceding].following = node.following
        else:
            self.first_active = node.following
        if node.following >= 0:
            self.nodes[node.following].preceding = node.preceding
        else:
            self.last_active = node.preceding
        node.flags &= ~IS_ACTIVE
        self.active_count -= 1
        self.open_weight -= ldexp(1, -node.depth)
        while slot >= 0 and self.nodes[slot].live_children == 0 and slot != self.current:
            parent = self.nodes[slot].parent
            self._free(slot)
            if parent >= 0:
                self.nodes[parent].live_children -= 1
            slot = parent
        return 0

    cdef int stop_waiting(self, int slot) except -1 nogil:
        """Note that a node no longer needs its parent's basis."""
        cdef int parent = self.nodes[slot].parent
        if parent >= 0:
            self.nodes[parent].waiting_children -= 1
            if self.nodes[parent].waiting_children == 0:
                self._drop_basis(&self.nodes[parent])
        return 0

    cdef int add_changes(self, int slot, vector[Change]& changes) except -1 nogil:
        """Move changes, with their references, to the end of a node's own."""
        cdef Node* node = &self.nodes[slot]
        cdef int old = node.changes[0].target if node.changes else 0, new = changes.size()
        if new:
            node.changes = <Change*>_resized(node.changes, (1 + old + new) * sizeof(Change))
            memcpy(node.changes + 1 + old, changes.data(), new * sizeof(Change))
            node.changes[0].target = old + new
            self.allocated_bytes += (new + (0 if old else 2)) * sizeof(Change)
            changes.clear()
        return 0

    cdef int store_basis(self, int slot, vector[int]& basis) except -1 nogil:
        """Keep a basis, and with it the pool rows that are tight in it."""
        cdef int* stored = <int*>_resized(NULL, (1 + basis.size()) * sizeof(int))
        cdef int k
        self.nodes[slot].basis = stored
        stored[0] = basis.size()
        for k in range(stored[0]):
            stored[1 + k] = basis[k]
            if pool_row_of(basis[k]) >= 0:
                self.pool.rows.data()[pool_row_of(basis[k])].references += 1
        self.allocated_bytes += (stored[0] + 5) * sizeof(int)
        return 0

    cdef int _drop_basis(self, Node* node) except -1 nogil:
        cdef int k
        if node.basis:
            for k in range(1, 1 + node.basis[0]):
                if pool_row_of(node.basis[k]) >= 0:
                    self.pool.release(pool_row_of(node.basis[k]))
            self.allocated_bytes -= (node.basis[0] + 5) * sizeof(int)
            free(node.basis)
            node.basis = NULL
        return 0

    cdef int _free(self, int slot) except -1 nogil:
        cdef Node* node = &self.nodes[slot]
        cdef int k
        self._drop_basis(node)
        if node.changes:
            for k in range(1, 1 + node.changes[0].target):
                if node.changes[k].kind == ADD_ROW:
                    self.pool.release(node.changes[k].target)
            self.allocated_bytes -= (node.changes[0].target + 2) * sizeof(Change)
            free(node.changes)
            node.changes = NULL
        if self.is_indexed:
            self.slot_of.erase(node.id)
        if node.flags & HAS_DATA:
            self._drop_data(node.id)
        node.id = node.flags = 0
        node.following = self.vacant
        self.vacant = slot
        self.live_count -= 1
        return 0

    cdef int _drop_data(self, long long id) except -1 nogil:
        with gil:
            del self.data[id]
        return 0

    cdef int best(self) noexcept nogil:
        """The active node with the least bound; the current one counts."""
        if self.by_bound.items.empty():
            return self.current
        if self.current >= 0 and self.nodes[self.current].bound <= self.by_bound.items[0].key:
            return self.current
        return self.by_bound.items[0].slot

    cdef double lower_bound(self) noexcept nogil:
        cdef int slot = self.best()
        return self.nodes[slot].bound if slot >= 0 else INFINITY
