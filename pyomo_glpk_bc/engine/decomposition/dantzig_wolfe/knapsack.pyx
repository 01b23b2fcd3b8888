"""Prices blocks that are knapsacks, by dynamic programming over undominated states.

Items come by falling gain for their weight, and a state is dropped once the LP bound of what can
follow leaves it below the best so far (Nemhauser and Ullmann, 1969; Toth, 1980). The weights need
not be whole.
"""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, floor
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport (
    double_array,
    integer_array,
    read_doubles,
    read_integers,
)

import numpy as np

from pyomo_glpk_bc.engine.support.matrix import Matrix

# Beyond this, a search of the block is the better way.
cdef size_t MOST_STATES = 3_000_000


cdef struct Item:
    # So many steps of one column, taken together or not at all.
    int column
    double steps
    double weight
    double gain


cdef struct State:
    double weight
    double gain
    # The last entry in the trace of its items; -1 if it has none.
    int last


@cython.final
cdef class Knapsacks:
    """Each has a span of the variables, and its data lie in the arrays from its own start on."""

    cdef vector[int] first
    cdef vector[int] start
    cdef vector[double] lower
    cdef vector[double] upper
    cdef vector[double] weight
    cdef vector[double] capacity
    cdef vector[double] price
    cdef vector[double] point
    cdef vector[Item] items
    cdef vector[pair[double, int]] order
    cdef vector[double] weight_before
    cdef vector[double] gain_before
    cdef vector[State] states
    cdef vector[State] merged
    # An item, and the entry before it.
    cdef vector[pair[int, int]] trace
    cdef vector[int] found_index
    cdef vector[double] found_value
    cdef vector[int] found_start
    cdef vector[int] found_by
    cdef readonly long long work

    def __init__(self, knapsacks, firsts):
        read_integers(self.first, firsts)
        read_integers(self.start, np.cumsum([0, *(len(each.lower) for each in knapsacks)]))
        read_doubles(self.lower, np.concatenate([each.lower for each in knapsacks]))
        read_doubles(self.upper, np.concatenate([each.upper for each in knapsacks]))
        read_doubles(self.weight, np.concatenate([each.weights for each in knapsacks]))
        read_doubles(self.capacity, [each.capacity for each in knapsacks])

    def solve(self, numbers, repeats, prices, lowest, highest):
        """Return their least prices, a matrix of solutions, and the place of each one's knapsack.

        A price is NaN where this method fails. A knapsack is solved up to `repeats` times, each
        time without the rewards that earlier solutions have taken, so that the solutions fit
        together.
        """
        cdef vector[int] chosen, counts
        cdef vector[double] least, lower, upper
        cdef int place, width = len(prices)
        read_integers(chosen, numbers)
        read_integers(counts, repeats)
        read_doubles(self.price, prices)
        read_doubles(lower, lowest)
        read_doubles(upper, highest)
        least.resize(chosen.size())
        self.found_index.clear()
        self.found_value.clear()
        self.found_by.clear()
        self.found_start.assign(1, 0)
        with nogil:
            for place in range(<int>chosen.size()):
                least[place] = self._solve(chosen[place], &lower[0], &upper[0])
                if fabs(least[place]) < INFINITY:
                    self._keep(chosen[place], place)
                    if counts[place] > 1:
                        self._repeat(chosen[place], place, counts[place], &lower[0], &upper[0])
        solutions = Matrix(
            double_array(self.found_value.data(), self.found_value.size()),
            integer_array(self.found_index.data(), self.found_index.size()),
            integer_array(self.found_start.data(), self.found_start.size()),
            width,
        )
        places = integer_array(self.found_by.data(), self.found_by.size())
        return double_array(least.data(), least.size()), solutions, places

    cdef int _keep(self, int number, int place) except -1 nogil:
        cdef int k
        for k in range(<int>self.point.size()):
            if self.point[k] != 0:
                self.found_index.push_back(self.first[number] + k)
                self.found_value.push_back(self.point[k])
        self.found_start.push_back(self.found_index.size())
        self.found_by.push_back(place)
        return 0

    cdef int _repeat(
        self, int number, int place, int count, const double* lower, const double* upper
    ) except -1 nogil:
        cdef double* price = self.price.data() + self.first[number]
        cdef vector[double] saved
        cdef int k, taken, _
        saved.assign(price, price + self.point.size())
        for _ in range(1, count):
            taken = 0
            for k in range(<int>self.point.size()):
                if self.point[k] > 0 and price[k] < 0:
                    price[k], taken = 0, taken + 1
            if not (taken and fabs(self._solve(number, lower, upper)) < INFINITY):
                break
            self._keep(number, place)
        for k in range(<int>saved.size()):
            price[k] = saved[k]
        return 0

    cdef double _solve(self, int number, const double* lower, const double* upper) except? -1 nogil:
        """Leave a best solution in `point`. Each column starts at its lighter end."""
        cdef int first = self.first[number], start = self.start[number], k
        cdef int count = self.start[number + 1] - start
        cdef const double* price = self.price.data() + first
        cdef const double* weight = self.weight.data() + start
        cdef double room = self.capacity[number], low, high, total = 0, steps
        self.point.resize(count)
        self.work += 10 * count
        for k in range(count):
            low = max(self.lower[start + k], lower[first + k])
            high = min(self.upper[start + k], upper[first + k])
            if low > high:
                return INFINITY
            if weight[k] != 0:
                self.point[k] = low if weight[k] > 0 else high
                room -= weight[k] * self.point[k]
            elif price[k] != 0:
                self.point[k] = low if price[k] > 0 else high
            else:
                self.point[k] = min(max(0.0, low), high)
        if room < 0:
            return INFINITY
        self.items.clear()
        for k in range(count):
            if price[k] * weight[k] < 0:
                steps = min(self.upper[start + k], upper[first + k]) - max(
                    self.lower[start + k], lower[first + k]
                )
                self._add_items(k, min(steps, floor(room / fabs(weight[k]))), weight[k], price[k])
        if not self._pack(room):
            return NAN
        for k in range(count):
            total += price[k] * self.point[k]
        return total if fabs(total) < INFINITY else NAN

    cdef int _add_items(
        self, int column, double steps, double weight, double price
    ) except -1 nogil:
        """Items of 1, 2, 4 and so on steps can make up any number of them."""
        cdef double size = 1, sign = 1 if weight > 0 else -1
        while steps > 0:
            size = min(size, steps)
            self.items.push_back(Item(column, sign * size, size * fabs(weight), size * fabs(price)))
            steps, size = steps - size, 2 * size
        return 0

    cdef int _pack(self, double room) except -1 nogil:
        """Add the best items to `point`, or return False if there are too many states."""
        cdef int count = self.items.size(), k, last
        cdef double best = 0, left = room
        cdef Item* item
        self.order.clear()
        for k in range(count):
            self.order.push_back(pair[double, int](-self.items[k].gain / self.items[k].weight, k))
        sort(self.order.begin(), self.order.end())
        self.weight_before.assign(1, 0.0)
        self.gain_before.assign(1, 0.0)
        for k in range(count):
            item = &self.items[self.order[k].second]
            self.weight_before.push_back(self.weight_before.back() + item.weight)
            self.gain_before.push_back(self.gain_before.back() + item.gain)
            if item.weight <= left:
                left, best = left - item.weight, best + item.gain
        self.states.assign(1, State(0, 0, -1))
        self.trace.clear()
        self.work += 30 * count
        # The greedy solution's own states must not be dropped for a rounding error.
        cdef State champion = State(0, 0, -1)
        best *= 1 - 1e-12
        for k in range(count):
            self._extend(k, room, max(best, champion.gain), &champion)
            if self.states.empty():
                break
            if self.trace.size() > MOST_STATES:
                return False
        last = champion.last
        while last >= 0:
            item = &self.items[self.trace[last].first]
            self.point.data()[item.column] += item.steps
            last = self.trace[last].second
        return True

    cdef int _extend(self, int rank, double room, double best, State* champion) except -1 nogil:
        """Merge the states with those that take this item too. Both lists rise in weight."""
        cdef int number = self.order[rank].second, count = self.states.size()
        cdef int without = 0, within = 0, reach = self.items.size()
        cdef Item item = self.items[number]
        cdef const State* states = self.states.data()
        cdef const double* weights = self.weight_before.data()
        cdef double highest = -1, bound, end
        cdef State state
        cdef bint takes
        self.merged.clear()
        self.work += 6 * count
        while True:
            takes = within < count and states[within].weight + item.weight <= room
            if without < count and (
                not takes or states[without].weight <= states[within].weight + item.weight
            ):
                state, takes, without = states[without], False, without + 1
            elif takes:
                state, within = states[within], within + 1
                state.weight, state.gain = state.weight + item.weight, state.gain + item.gain
            else:
                break
            if state.gain <= highest:
                continue
            highest, end = state.gain, weights[rank + 1] + room - state.weight
            while reach > rank + 1 and weights[reach] > end:
                reach -= 1
            bound = state.gain + self.gain_before[reach] - self.gain_before[rank + 1]
            if reach < <int>self.items.size():
                bound -= self.order[reach].first * (end - weights[reach])
            if bound <= best and state.gain <= champion.gain:
                continue
            if takes:
                self.trace.push_back(pair[int, int](number, state.last))
                state.last = self.trace.size() - 1
            if state.gain > champion.gain:
                champion[0] = state
            if not self.merged.empty() and self.merged.back().weight == state.weight:
                self.merged.pop_back()
            self.merged.push_back(state)
        self.states.swap(self.merged)
        return 0
