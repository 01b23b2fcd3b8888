"""Probing: set each binary both ways and propagate (Savelsbergh, 1994).

A value that fails fixes the binary, a bound that follows from both values is global, and the
rest goes into the implications. No feasible point is lost, so unknown rows do no harm.
"""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.search.domain cimport DECISION, UPPER, Step, is_binary
from pyomo_glpk_bc.engine.search.implications cimport VariableBound
from pyomo_glpk_bc.engine.search.tree cimport Change

# Probing starts with this much work for each nonzero, and earns more by what it finds.
cdef double WORK_A_NONZERO = 20
cdef double LEAST_WORK = 5e5
cdef double WORK_A_FIXING = 1e5
cdef int MOST_CONFLICTS_A_PROBE = 200


cdef int probe(State state) except -1 nogil:
    """At the root, with no level open. Return whether the problem may still be feasible."""
    cdef vector[pair[int, int]] order
    cdef vector[double] at_zero
    cdef vector[int] moved
    cdef vector[Change] common
    cdef Change change
    cdef int k, column, value, bound
    cdef double budget = state.domain.work + LEAST_WORK + WORK_A_NONZERO * state.model.nonzero_count
    cdef long long fixings = state.domain.global_fixings
    for column in state.model.integer_columns:
        order.push_back(pair[int, int](-state.model.columns.span[column].size, column))
    sort(order.begin(), order.end())
    at_zero.assign(2 * state.model.column_count, INFINITY)
    for k in range(<int>order.size()):
        column = order[k].second
        if not is_binary(state.domain, column):
            continue
        if state.domain.work > budget + WORK_A_FIXING * min(
            state.domain.global_fixings - fixings, k
        ):
            break
        if state.must_stop():
            break
        common.clear()
        for value in range(2):
            state.domain.open_level()
            state.domain.fix(column, value)
            if state.domain.propagate():
                _note_consequences(state, column, value, at_zero, moved, common)
                state.domain.backtrack(0)
            else:
                state.domain.backtrack(0)
                state.domain.fix(column, 1 - value)
                break
        for bound in moved:
            at_zero[bound] = INFINITY
        moved.clear()
        for change in common:
            state.domain.tighten(change.target, change.kind, change.value, DECISION)
        if not state.domain.propagate():
            return False
    state.debugger.check_bounds(b"probing")
    return True


cdef int _note_consequences(
    State state,
    int binary,
    int value,
    vector[double]& at_zero,
    vector[int]& moved,
    vector[Change]& common,
) except -1 nogil:
    cdef vector[int] conflict
    cdef Step step
    cdef int k, column, side, conflicts = 0
    cdef double bound, loose
    conflict.assign(2, 2 * binary + value)
    for k in range(1, <int>state.domain.trail.size()):
        step = state.domain.trail[k]
        column, side = step.bound >> 1, step.bound & UPPER
        if state.domain.last_step[step.bound] != k:
            continue
        bound = state.domain.upper[column] if side else state.domain.lower[column]
        loose = state.domain.global_upper[column] if side else state.domain.global_lower[column]
        if value == 0:
            at_zero[step.bound] = bound
            moved.push_back(step.bound)
        elif at_zero[step.bound] < INFINITY:
            loose = max(bound, at_zero[step.bound]) if side else min(bound, at_zero[step.bound])
            if state.model.is_integer[column] or fabs(loose - step.old_value) > 0.05 * fabs(loose):
                common.push_back(Change(column, side, loose))
            loose = at_zero[step.bound]
        if not is_binary(state.domain, column):
            if fabs(bound - loose) > 1e-3:
                if value == 0:
                    bound, loose = loose, bound
                state.implications.add_variable_bound(
                    VariableBound(step.bound, binary, bound - loose, loose)
                )
        elif conflicts < MOST_CONFLICTS_A_PROBE and not _is_direct(state, step.reason, binary):
            conflicts += 1
            conflict[1] = 2 * column + side
            state.implications.add_clique(conflict)
    return 0


cdef bint _is_direct(State state, int reason, int binary) noexcept nogil:
    """Whether the binary is in a long row itself, whose clique the table most likely has."""
    cdef int k, side, start
    if reason < 0 or state.domain.terms.span[reason].size < 50:
        return False
    for side in range(2 * binary, 2 * binary + 2):
        start = state.domain.watchers.span[side].start
        for k in range(state.domain.watchers.span[side].size):
            if state.domain.watchers.index[start + k] == reason:
                return True
    return False
