"""Short tours: a greedy start, Or-opt and Lin-Kernighan moves (1973), and double-bridge kicks
(Martin, Otto and Felten, 1991). The LP's point and reduced costs say which edges are tried.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport partial_sort, sort
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.constraints.graphs.proposal cimport distance
from pyomo_glpk_bc.engine.support.containers cimport copy_vector, next_random

cdef enum:
    CANDIDATES = 7
    DEEPEST = 12
    # A kick's nodes lie so many random steps apart.
    WALK = 8


@cython.final
cdef class TourSearch:
    cdef long long search(
        self,
        Proposal proposal,
        vector[int]& nodes,
        vector[int]& best,
        double kicks,
        Random random,
        Clock clock,
    ) except -1 nogil:
        """Order the nodes. `best` has the best order of earlier calls. Return the work."""
        cdef int node, k, kick
        cdef double loss
        cdef bint is_comparable = best.size() == nodes.size()
        self.work = 10 * proposal.graph.live_edges.size()
        self.place.assign(proposal.graph.node_count, -1)
        self.is_queued.assign(proposal.graph.node_count, False)
        self._adopt(nodes)
        for node in best:
            is_comparable &= self.place[node] >= 0
        self._choose_candidates(proposal)
        if is_comparable and next_random(random) < 0.5:
            copy_vector(nodes, best)
        else:
            self._build_greedily(proposal, nodes)
        self._adopt(nodes)
        for node in nodes:
            self._enqueue(node)
        self._descend(proposal)
        for kick in range(<int>kicks if self.count >= 8 else 0):
            if kick % 64 == 0 and clock.expired():
                break
            self.reversals.clear()
            loss = self._kick(proposal, random)
            if loss - self._descend(proposal) > proposal.tolerance:
                self._undo(0)
        for k in range(1, self.count):
            nodes[k] = self._next(nodes[k - 1])
        if not is_comparable or self._length(proposal, nodes) < self._length(proposal, best):
            copy_vector(best, nodes)
        return self.work

    cdef int _adopt(self, vector[int]& tour) except -1 nogil:
        cdef int k
        copy_vector(self.order, tour)
        self.count, self.is_turned = tour.size(), False
        for k in range(self.count):
            self.place[tour[k]] = k
        return 0

    cdef double _length(self, Proposal proposal, vector[int]& tour) noexcept nogil:
        cdef double total = 0
        cdef int k
        for k in range(self.count):
            total += distance(proposal, tour[k], tour[(k + 1) % self.count])
        return total

    cdef int _choose_candidates(self, Proposal proposal) except -1 nogil:
        cdef vector[pair[double, int]] ranking
        cdef int node, k, edge, other, kept
        self.candidates.resize(proposal.graph.node_count)
        for node in self.order:
            ranking.clear()
            for k in range(proposal.graph.live.start[node], proposal.graph.live.start[node + 1]):
                edge, other = proposal.graph.live.edge[k], proposal.graph.live.other[k]
                if self.place[other] >= 0 and proposal.most(edge) > 0:
                    if not proposal.graph.is_directed or proposal.graph.tail[edge] == node:
                        ranking.push_back(pair[double, int](proposal.rank(edge), other))
            kept = min(<int>ranking.size(), <int>CANDIDATES)
            partial_sort(ranking.begin(), ranking.begin() + kept, ranking.end())
            for k in range(kept):
                ranking[k].first = distance(proposal, node, ranking[k].second)
            sort(ranking.begin(), ranking.begin() + kept)
            self.candidates[node].clear()
            for k in range(kept):
                self.candidates[node].push_back(ranking[k].second)
        return 0

    cdef int _build_greedily(self, Proposal proposal, vector[int]& nodes) except -1 nogil:
        """Paths of the most promising edges, each followed by the nearest other one."""
        cdef vector[pair[double, int]] ranking
        # By node: its neighbours on its path, and for an end, the other end.
        cdef vector[int] links, far_end, starts
        cdef int edge, tail, head, k, node, before, nearest
        cdef bint is_directed = proposal.graph.is_directed
        for edge in proposal.graph.live_edges:
            for node in self.candidates[proposal.graph.tail[edge]]:
                if node == proposal.graph.head[edge] and proposal.most(edge) > 0:
                    ranking.push_back(pair[double, int](proposal.rank(edge), edge))
        sort(ranking.begin(), ranking.end())
        links.assign(2 * proposal.graph.node_count, -1)
        for node in range(proposal.graph.node_count):
            far_end.push_back(node)
        for k in range(<int>ranking.size()):
            edge = ranking[k].second
            tail, head = 2 * proposal.graph.tail[edge] + 1, 2 * proposal.graph.head[edge]
            if not is_directed:
                tail, head = tail ^ (links[tail] >= 0), head ^ (links[head] >= 0)
            if links[tail] >= 0 or links[head] >= 0 or far_end[tail >> 1] == head >> 1:
                continue
            if self.place[tail >> 1] >= 0 and self.place[head >> 1] >= 0:
                links[tail], links[head] = head >> 1, tail >> 1
                tail, head = far_end[tail >> 1], far_end[head >> 1]
                far_end[tail], far_end[head] = head, tail
        for node in nodes:
            if links[2 * node] < 0 or (links[2 * node + 1] < 0 and not is_directed):
                starts.push_back(node)
        nodes.clear()
        while <int>nodes.size() < self.count:
            nearest = -1
            self.work += starts.size()
            for node in starts:
                if far_end[node] >= 0 and (
                    nearest < 0
                    or not nodes.empty()
                    and distance(proposal, nodes.back(), node)
                    < distance(proposal, nodes.back(), nearest)
                ):
                    nearest = node
            node, before = nearest, -1
            while node >= 0:
                nodes.push_back(node)
                far_end[node] = -1
                node, before = links[2 * node + (links[2 * node] == before)], node
        return 0

    cdef inline int _next(self, int node) noexcept nogil:
        cdef int place = self.place[node] + (-1 if self.is_turned else 1)
        return self.order[0 if place == self.count else self.count - 1 if place < 0 else place]

    cdef inline int _previous(self, int node) noexcept nogil:
        cdef int place = self.place[node] + (1 if self.is_turned else -1)
        return self.order[0 if place == self.count else self.count - 1 if place < 0 else place]

    cdef inline int _steps(self, int first, int second) noexcept nogil:
        """Along the tour, from one node to another."""
        cdef int steps = (self.place[second] - self.place[first]) * (-1 if self.is_turned else 1)
        return steps + self.count if steps < 0 else steps

    cdef int _reverse(self, int first, int last) except -1 nogil:
        """A long path stays, and the rest is reversed and the whole turned instead."""
        cdef int length = self._steps(first, last) + 1
        cdef Reversal reversal = Reversal(self.place[last if self.is_turned else first], length, 0)
        if 2 * length > self.count:
            reversal = Reversal((reversal.first + length) % self.count, self.count - length, True)
        self.reversals.push_back(reversal)
        self._apply(reversal)
        return 0

    cdef void _apply(self, Reversal reversal) noexcept nogil:
        cdef int low = reversal.first, high = (low + reversal.length - 1) % self.count, node
        cdef int* order = self.order.data()
        cdef int* place = self.place.data()
        self.is_turned ^= reversal.turns_tour
        self.work += 10 + reversal.length // 2
        for _ in range(reversal.length // 2):
            node = order[low]
            order[low], order[high] = order[high], node
            place[order[low]], place[node] = low, high
            low = 0 if low + 1 == self.count else low + 1
            high = self.count - 1 if high == 0 else high - 1

    cdef void _undo(self, size_t kept) noexcept nogil:
        while self.reversals.size() > kept:
            self._apply(self.reversals.back())
            self.reversals.pop_back()

    cdef inline int _enqueue(self, int node) except -1 nogil:
        if not self.is_queued[node]:
            self.is_queued[node] = True
            self.queue.push_back(node)
        return 0

    cdef inline int _enqueue_both(self, int first, int second) except -1 nogil:
        self._enqueue(first)
        return self._enqueue(second)

    cdef double _descend(self, Proposal proposal) except -1 nogil:
        """To a local optimum; return the gain."""
        cdef double total = 0, gain
        cdef size_t first = 0
        cdef int node
        while first < self.queue.size():
            node, first, gain = self.queue[first], first + 1, 0
            self.is_queued[node] = False
            for _ in range(1 if proposal.graph.is_directed else 2):
                if gain == 0 and self.count >= 3:
                    gain = self._swap_segments(proposal, node)
                if not proposal.graph.is_directed:
                    if gain == 0 and self.count >= 4:
                        gain = self._lin_kernighan(proposal, node)
                    self.is_turned = not self.is_turned
            total += gain
        self.queue.clear()
        return total

    cdef double _swap_segments(self, Proposal proposal, int first) except -1 nogil:
        """Or-opt with segments of any length: the two that follow a node change places."""
        cdef int start = self._next(first), middle, middle_start, last, rest
        cdef double opened, gain
        for middle_start in self.candidates[first]:
            opened = distance(proposal, first, start) - distance(proposal, first, middle_start)
            if opened <= proposal.tolerance:
                break
            middle = self._previous(middle_start)
            opened += distance(proposal, middle, middle_start)
            for rest in self.candidates[middle]:
                gain = opened - distance(proposal, middle, rest)
                self.work += 8
                if gain <= proposal.tolerance:
                    break
                if self._steps(start, rest) <= self._steps(start, middle_start):
                    continue
                last = self._previous(rest)
                gain += distance(proposal, last, rest) - distance(proposal, last, start)
                if gain > proposal.tolerance:
                    self._reverse(start, middle)
                    self._reverse(middle_start, last)
                    self._reverse(middle, middle_start)
                    self._enqueue_both(first, start)
                    self._enqueue_both(middle, middle_start)
                    self._enqueue_both(last, rest)
                    return gain
        return 0

    cdef double _lin_kernighan(self, Proposal proposal, int base) except -1 nogil:
        """A chain of reversals, each of which replaces the edge after `base`."""
        cdef int follower = self._next(base)
        cdef size_t k
        self.best_gain, self.best_ends = proposal.tolerance, 0
        self.ends.clear()
        if not self._deepen(proposal, base, distance(proposal, base, follower), 0):
            return 0
        self._undo(self.best_reversals)
        self._enqueue_both(base, self._next(base))
        for k in range(self.best_ends):
            self._enqueue(self.ends[k])
        return self.best_gain

    cdef int _deepen(self, Proposal proposal, int base, double gain, int depth) except -1 nogil:
        """`gain` counts the edge after `base` as gone. Return whether the chain has paid."""
        cdef int follower = self._next(base), target, end, k, best, count = 0
        cdef int targets[CANDIDATES]
        cdef double gains[CANDIDATES]
        cdef double left
        for target in self.candidates[follower]:
            left = gain - distance(proposal, follower, target)
            self.work += 8
            if left <= proposal.tolerance:
                break
            end = self._previous(target)
            if target != base and end != follower and not self._was_added(end, target):
                targets[count], gains[count] = target, left + distance(proposal, end, target)
                count += 1
        for _ in range(min(count, max(3 - depth, 1))):
            best = 0
            for k in range(count):
                best = k if gains[k] > gains[best] else best
            target, gain, gains[best] = targets[best], gains[best], -INFINITY
            end = self._previous(target)
            self._reverse(follower, end)
            self.ends.push_back(follower)
            self.ends.push_back(target)
            if gain - distance(proposal, base, end) > self.best_gain:
                self.best_gain = gain - distance(proposal, base, end)
                self.best_reversals, self.best_ends = self.reversals.size(), self.ends.size()
            if depth < DEEPEST:
                self._deepen(proposal, base, gain, depth + 1)
            if self.best_ends:
                return True
            self._undo(self.reversals.size() - 1)
            self.ends.resize(self.ends.size() - 2)
        return False

    cdef inline bint _was_added(self, int first, int second) noexcept nogil:
        cdef size_t k
        for k in range(self.ends.size()):
            if self.ends[k] == first and self.ends[k ^ 1] == second:
                return True
        return False

    cdef double _kick(self, Proposal proposal, Random random) except? -1 nogil:
        """Three neighbouring segments take the opposite order. Return what that costs."""
        cdef int node = self.order[<int>(next_random(random) * self.count)], k, choices, place
        cdef int lasts[4]
        cdef int firsts[4]
        cdef double loss = 0
        lasts[0] = node
        for k in range(1, 4):
            for _ in range(WALK):
                choices = self.candidates[node].size()
                if choices:
                    node = self.candidates[node][<int>(next_random(random) * choices)]
            place = k
            while self._steps(lasts[0], node) < self._steps(lasts[0], lasts[place - 1]):
                lasts[place], place = lasts[place - 1], place - 1
            lasts[place] = node
        if lasts[0] == lasts[1] or lasts[1] == lasts[2] or lasts[2] == lasts[3]:
            return 0
        for k in range(4):
            firsts[k] = self._next(lasts[k])
            self._enqueue_both(firsts[k], lasts[k])
        for k in range(4):
            loss += distance(proposal, lasts[k], firsts[(k + 2) % 4])
            loss -= distance(proposal, lasts[k], firsts[k])
        for k in range(3):
            self._reverse(firsts[k], lasts[k + 1])
        self._reverse(lasts[1], firsts[2])
        return loss
