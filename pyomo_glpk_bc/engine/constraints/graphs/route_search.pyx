"""Cheap routes: savings (Clarke and Wright, 1964), and then a local search that removes strings of
nearby customers and inserts them again, under annealing (Christiaens and Vanden Berghe, 2020).
"""

cimport cython
from libc.math cimport INFINITY, fabs, log, pow
from libcpp.algorithm cimport partial_sort, sort
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.constraints.graphs.proposal cimport distance
from pyomo_glpk_bc.engine.support.containers cimport copy_vector, next_random

ctypedef pair[double, pair[int, int]] Saving
cdef int NEIGHBOURS = 40
cdef int LONGEST_STRING = 10
cdef int MOST_STRINGS = 4
# An insertion overlooks a place with this chance.
cdef double OVERSIGHT = 0.02
# As shares of the mean edge of the first plan.
cdef double FIRST_TEMPERATURE = 0.5
cdef double LAST_TEMPERATURE = 0.02


@cython.final
cdef class RouteSearch:
    def __init__(self, int fewest_routes, int most_routes):
        self.fewest_routes, self.most_routes = fewest_routes, most_routes

    cdef long long run(
        self, Proposal proposal, vector[int]& customers, double steps, Random random, Clock clock
    ) except -1 nogil:
        """Leave the plan in `best`, and return the work."""
        cdef vector[pair[double, int]] order
        cdef double temperature = 0, cost, key, way
        cdef int step, k, node
        self.depot, self.work = proposal.graph.root, 10 * proposal.graph.live_edges.size()
        self._survey(proposal, customers)
        self._merge_by_savings(proposal, customers)
        copy_vector(self.best, self.current)
        cdef double current_cost = self._cost(proposal, self.current), best_cost = current_cost
        for k in range(1, <int>self.current.size()):
            cost = fabs(distance(proposal, self.current[k - 1], self.current[k]))
            if cost < proposal.penalty:
                temperature += FIRST_TEMPERATURE * cost / self.current.size()
        cdef double cooling = pow(LAST_TEMPERATURE / FIRST_TEMPERATURE, 1 / (steps + 1))
        for step in range(<int>steps):
            if step % 64 == 0 and clock.expired():
                break
            node = customers[<int>(next_random(random) * customers.size())]
            self._remove_strings(proposal, node, random)
            order.clear()
            way = next_random(random)
            for node in self.removed:
                key = next_random(random) if way < 0.4 else -proposal.graph.demand[node]
                if way > 0.75:
                    key = -distance(proposal, self.depot, node)
                order.push_back(pair[double, int](key, node))
            sort(order.begin(), order.end())
            for k in range(<int>order.size()):
                self._insert(proposal, order[k].second, random)
            cost, temperature = self._cost(proposal, self.trial), temperature * cooling
            if cost < current_cost - temperature * log(1 - next_random(random)):
                self.current.swap(self.trial)
                current_cost = cost
                if cost < best_cost:
                    best_cost = cost
                    copy_vector(self.best, self.current)
        return self.work

    cdef int _survey(self, Proposal proposal, vector[int]& customers) except -1 nogil:
        cdef vector[pair[double, int]] ranking
        cdef int count = proposal.graph.node_count, node, other, k, kept
        cdef double at_depot
        self.nearest.resize(count)
        self.place.assign(count, -1)
        self.is_removed.assign(count, False)
        self.may_be_alone.resize(count)
        for node in customers:
            self.place[node] = 0
        for node in customers:
            ranking.assign(1, pair[double, int](-INFINITY, node))
            at_depot = 0
            for k in range(proposal.graph.live.start[node], proposal.graph.live.start[node + 1]):
                other = proposal.graph.live.other[k]
                if other == self.depot:
                    at_depot += proposal.most(proposal.graph.live.edge[k])
                elif self.place[other] == 0:
                    ranking.push_back(pair[double, int](distance(proposal, node, other), other))
            self.may_be_alone[node] = at_depot > 1.5
            kept = min(<int>ranking.size(), NEIGHBOURS)
            partial_sort(ranking.begin(), ranking.begin() + kept, ranking.end())
            self.nearest[node].clear()
            for k in range(kept):
                self.nearest[node].push_back(ranking[k].second)
        return 0

    cdef int _merge_by_savings(self, Proposal proposal, vector[int]& customers) except -1 nogil:
        """From a route for each customer, one's last customer is linked to another's first."""
        cdef vector[Saving] savings
        # By node: the next on its route; and for a route's end, the other end and the load.
        cdef vector[int] following, far_end
        cdef vector[char] is_first
        cdef vector[double] load
        cdef int node, other, k, routes = customers.size()
        cdef double saving
        copy_vector(load, proposal.graph.demand)
        following.assign(load.size(), self.depot)
        is_first.assign(load.size(), True)
        far_end.resize(load.size())
        for node in customers:
            far_end[node] = node
            for other in self.nearest[node]:
                saving = distance(proposal, node, self.depot) - distance(proposal, node, other)
                saving += distance(proposal, self.depot, other)
                savings.push_back(Saving(-saving, pair[int, int](node, other)))
        sort(savings.begin(), savings.end())
        for k in range(<int>savings.size()):
            node, other = savings[k].second.first, savings[k].second.second
            if routes <= (self.most_routes if savings[k].first > 0 else self.fewest_routes):
                break
            if following[node] == self.depot and is_first[other] and far_end[node] != other:
                if load[node] + load[other] <= 1:
                    following[node], is_first[other], routes = other, False, routes - 1
                    node, other = far_end[node], far_end[other]
                    far_end[node], far_end[other] = other, node
                    load[node] = load[other] = load[node] + load[other]
        self.current.clear()
        for node in customers:
            if is_first[node]:
                self.current.push_back(node)
                while self.current.back() != self.depot:
                    self.current.push_back(following[self.current.back()])
        return 0

    cdef double _cost(self, Proposal proposal, vector[int]& plan) noexcept nogil:
        """With a route too many, the lightest one's load counts too, so that it empties."""
        cdef int node, last = self.depot, size = 0, routes = 0
        cdef double total = 0, load = 0, lightest = 1
        for node in plan:
            total += distance(proposal, last, node)
            if node == self.depot:
                total += proposal.penalty * (size == 1 and not self.may_be_alone[last])
                lightest, load, size, routes = min(lightest, load), 0, 0, routes + 1
            else:
                load, size = load + proposal.graph.demand[node], size + 1
            last = node
        if routes > self.most_routes:
            total += proposal.penalty * (routes - self.most_routes + 0.2 * lightest)
        return total + proposal.penalty * max(self.fewest_routes - routes, 0)

    cdef int _remove_strings(self, Proposal proposal, int centre, Random random) except -1 nogil:
        """The trial becomes the current plan without some strings near a customer."""
        cdef int strings = 1 + <int>(next_random(random) * MOST_STRINGS)
        cdef int k, node, first, end, length
        cdef double load = 0
        cdef bint is_intact
        self.removed.clear()
        for k in range(<int>self.current.size()):
            self.place[self.current[k]] = k
        for node in self.nearest[centre]:
            first = end = self.place[node]
            is_intact = True
            while first and self.current[first - 1] != self.depot:
                first -= 1
                is_intact &= not self.is_removed[self.current[first]]
            while self.current[end] != self.depot:
                is_intact &= not self.is_removed[self.current[end]]
                end += 1
            if not is_intact:
                continue
            length = 1 + <int>(next_random(random) * min(end - first, LONGEST_STRING))
            k = self.place[node] - <int>(next_random(random) * length)
            first = max(first, min(k, end - length))
            for k in range(first, first + length):
                self.is_removed[self.current[k]] = True
                self.removed.push_back(self.current[k])
            strings -= 1
            if strings == 0:
                break
        self.trial.clear()
        self.loads.clear()
        for node in self.current:
            if node != self.depot and not self.is_removed[node]:
                self.trial.push_back(node)
                load += proposal.graph.demand[node]
            elif node == self.depot and not self.trial.empty() and self.trial.back() != node:
                self.trial.push_back(node)
                self.loads.push_back(load)
                load = 0
            self.is_removed[node] = False
        self.work += 10 * self.current.size()
        return 0

    cdef int _insert(self, Proposal proposal, int customer, Random random) except -1 nogil:
        """At the cheapest place that has room, or on a new route."""
        cdef int k, node, last = self.depot, route = 0, best = -1, best_route = 0
        cdef int routes = self.loads.size()
        cdef double demand = proposal.graph.demand[customer], cost
        cdef double least = distance(proposal, last, customer) + distance(proposal, customer, last)
        least += proposal.penalty * ((routes >= self.most_routes) - (routes < self.fewest_routes))
        for k in range(<int>self.trial.size()):
            node = self.trial[k]
            if self.loads[route] + demand <= 1:
                cost = distance(proposal, last, customer) + distance(proposal, customer, node)
                cost -= distance(proposal, last, node)
                if cost < least and next_random(random) > OVERSIGHT:
                    least, best, best_route = cost, k, route
            last, route = node, route + (node == self.depot)
        self.work += 2 * self.trial.size()
        if best < 0:
            self.trial.push_back(customer)
            self.trial.push_back(self.depot)
            self.loads.push_back(demand)
        else:
            self.trial.insert(self.trial.begin() + best, customer)
            self.loads.data()[best_route] += demand
        return 0
