"""The tree as a callback reads it. Nodes are named by id, with 0 for none."""

cimport cython
from cython.operator cimport dereference
from libcpp.unordered_map cimport unordered_map

from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport HAS_DATA, IS_ACTIVE, Node, Tree, proved_bound


@cython.final
cdef class TreeView:

    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Tree tree

    def __init__(self, Searcher searcher):
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.tree = searcher.tree

    @property
    def lower_bound(self):
        return proved_bound(self.tree, self.cutoff)

    def size(self):
        return self.tree.active_count, self.tree.live_count, self.tree.created_count

    cdef Node* _node(self, long long node) except NULL:
        cdef unordered_map[long long, int].iterator match = self.tree.slot_of.find(node)
        if match == self.tree.slot_of.end():
            raise KeyError(node)
        return &self.tree.nodes[dereference(match).second]

    cdef long long _id(self, int slot) noexcept:
        return self.tree.nodes[slot].id if slot >= 0 else 0

    @property
    def best_node(self):
        return self._id(self.tree.best())

    def is_alive(self, long long node):
        return self.tree.slot_of.count(node) > 0

    def is_active(self, long long node):
        return self.is_alive(node) and self._node(node).flags & IS_ACTIVE != 0

    def node_parent(self, node):
        return self._id(self._node(node).parent)

    def node_depth(self, node):
        return self._node(node).depth

    def node_bound(self, node):
        return self._node(node).bound

    def node_data(self, node):
        """A dictionary that lives as long as the node."""
        if self._node(node).depth == 0:
            return self.history.root_data
        self._node(node).flags |= HAS_DATA
        return self.tree.data.setdefault(node, {})

    def active_nodes(self):
        cdef int slot = self.tree.first_active
        nodes = []
        while slot >= 0:
            nodes.append(self._id(slot))
            slot = self.tree.nodes[slot].following
        return nodes

    def next_node(self, node):
        return self._id(self._node(node).following if node else self.tree.first_active)

    def previous_node(self, node):
        return self._id(self._node(node).preceding if node else self.tree.last_active)
