"""The chosen undirected edges hold no cycle: a set of nodes has more nodes than edges.

A minimum cut finds the worst set that has a given node (Padberg and Wolsey, 1983).
"""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.condition cimport LEAST_VIOLATION
from pyomo_glpk_bc.engine.constraints.graphs.fragments cimport FragmentCondition
from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport LESS_INSIDE, Inequality, add_part


@cython.final
cdef class Forest(FragmentCondition):
    cdef bint holds(self) noexcept nogil:
        cdef int edge
        self.start_fragments()
        for edge in self.graph.live_edges:
            if self.graph.value[edge] > 0.5 and not self.joins(edge):
                return False
        return True

    cdef int separate(self) except -1 nogil:
        """Each edge's value is shared out between its ends, so that none has more than 1. A set is
        violated if its spare room, and what its nodes hold of crossing edges, is below 1. Flows
        shift the shares, and the edges join one by one, so each flow is short.
        """
        cdef vector[int] spare
        cdef Inequality* inequality
        cdef int count = self.graph.node_count, node, place, other, edge
        cdef double value, wanted, flow
        self.network.reset(count + 1)
        self.network.is_source[count] = True
        for node in range(count):
            spare.push_back(self.network.add(count, node, 1, 0))
        for node in range(count):
            if self.clock.expired():
                break
            wanted = 0
            for place in range(self.graph.support.start[node], self.graph.support.start[node + 1]):
                other, edge = self.graph.support.other[place], self.graph.support.edge[place]
                if other < node:
                    value = self.graph.value[edge]
                    self.network.add(other, node, value, 0)
                    wanted += value
            # The node holds its new edges, and must be able to pass all of them on.
            self.network.set_capacity(spare[node], 0)
            flow = self.network.push(node, wanted)
            self.network.set_capacity(spare[node], 1)
            if flow < wanted - LEAST_VIOLATION:
                inequality = self.start_inequality(1 - <int>self.network.side.size())
                add_part(inequality[0], LESS_INSIDE, self.network.side)
        return 0
