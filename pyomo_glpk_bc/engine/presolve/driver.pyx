"""Runs the reductions until they stop finding much, and writes out what is left."""

from cpython.object cimport PyObject
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model, write_matrix
from pyomo_glpk_bc.engine.presolve.postsolve cimport PostsolveStack
from pyomo_glpk_bc.engine.presolve.reduction cimport (
    CONTINUOUS_BOUNDS,
    FIRST,
    INTEGRALITY,
    STAGES,
    Reduction,
)
from pyomo_glpk_bc.engine.presolve.workspace cimport Workspace
from pyomo_glpk_bc.engine.support.clock cimport Clock, reach
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    Entries,
    SparseVector,
    double_array,
    integer_array,
    line_of,
    put,
)

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Mapping, Problem, Rows
from pyomo_glpk_bc.engine.presolve.catalogue import REDUCTIONS
from pyomo_glpk_bc.engine.presolve.outcome import Presolved

cdef int MOST_SWEEPS = 40
# Presolve stops after touching each nonzero this often.
cdef long long WORK_A_NONZERO = 400
# Each expensive reduction starts a round with this much work.
cdef double LEAST_DEEP_WORK = 3e5
cdef double DEEP_WORK_A_NONZERO = 6
cdef double SHARE_OF_INVESTMENT = 0.1
# With rows longer than this, the LP is cheap beside a look at all entries, and goes first.
cdef long long LONGEST_MEAN_ROW = 300
# Another round follows one that has removed this share of the nonzeros.
cdef double LEAST_SHRINKAGE = 0.04
cdef int MOST_DEEP_ROUNDS = 8


def presolve(
    problem,
    Model model,
    settings,
    exposed,
    Clock clock,
    bint makes_sums=True,
    PostsolveStack postsolve=None
):
    """Rows that are not the problem's own may mention the `exposed` columns, and no others.

    A postsolve stack is for problems without integer columns: only their reductions write in it.
    """
    cdef Workspace space = Workspace(
        model, settings.feasibility_tolerance, exposed, problem
    )
    cdef long long size = model.nonzero_count + model.column_count, before
    cdef long long budget = WORK_A_NONZERO * size + 100000
    cdef double investment = settings.investment
    cdef vector[PyObject*] rules
    cdef int stage
    cdef Reduction reduction
    owned, space.postsolve, space.origin = [], postsolve, clock.work
    for entry in REDUCTIONS:
        if not (entry.serves_lps or space.has_integers):
            continue
        if entry.is_on(settings) and (makes_sums or not entry.makes_sums):
            reduction = entry.create(space)
            reduction.argues_from_optimality, reduction.clock = entry.argues_from_optimality, clock
            owned.append(reduction)
            rules.push_back(<PyObject*>reduction)
    with nogil:
        for stage in range(STAGES):
            before = space.changes
            # Bounds on continuous columns pay only where coefficient tightening can use them.
            if not _sweep(
                space, rules, stage == CONTINUOUS_BOUNDS and space.has_integers, budget, clock
            ):
                break
            _after_sweep(rules, stage, stage == FIRST or space.changes > before)
        if _sweep(space, rules, False, budget, clock):
            _deepen(space, rules, investment, clock)
    if space.is_infeasible:
        return Presolved.to_infeasible(model.column_count, space.is_ill_conditioned)
    return Presolved(*_write(space, problem), False, space.is_ill_conditioned, space.work)


cdef inline int _has_expired(Workspace space, Clock clock) except -1 nogil:
    reach(clock, space.origin + space.work)
    return clock.expired()


cdef int _after_sweep(vector[PyObject*]& rules, int stage, bint has_changed) except -1 nogil:
    cdef PyObject* rule
    for rule in rules:
        (<Reduction>rule).after_sweep(stage, has_changed)
    return 0


cdef int _deepen(
    Workspace space, vector[PyObject*]& rules, double investment, Clock clock
) except -1 nogil:
    """Rounds of the expensive reductions, for as long as they shrink the problem."""
    cdef long long size = _size(space), last_size, before, budget = 0
    cdef double allowance
    cdef PyObject* rule
    cdef int row, rows = 0, _
    for row in range(<int>space.has_row.size()):
        rows += space.has_row[row]
    if size > LONGEST_MEAN_ROW * rows and investment < WORK_A_NONZERO * size:
        return 0
    for _ in range(MOST_DEEP_ROUNDS):
        allowance = LEAST_DEEP_WORK + DEEP_WORK_A_NONZERO * size + SHARE_OF_INVESTMENT * investment
        with gil:
            space.implications = None
        for rule in rules:
            before = space.changes
            (<Reduction>rule).deepen(allowance)
            budget = space.work + WORK_A_NONZERO * size + 100000
            if space.is_infeasible or _has_expired(space, clock):
                return 0
            if space.changes > before and not _sweep(space, rules, False, budget, clock):
                return 0
        last_size, size = size, _size(space)
        if size < last_size:
            _after_sweep(rules, INTEGRALITY, True)
            if not _sweep(space, rules, space.has_integers, budget, clock):
                return 0
        size = _size(space)
        if size >= (1 - LEAST_SHRINKAGE) * last_size:
            break
    return 0


cdef long long _size(Workspace space) noexcept nogil:
    cdef long long size = 0
    cdef int column
    for column in range(<int>space.cost.size()):
        size += (space.column_size[column] + 1) * space.has_column[column]
    return size


cdef int _sweep(
    Workspace space, vector[PyObject*]& rules, bint continuous_too, long long budget, Clock clock
) except -1 nogil:
    """Return whether presolve may go on."""
    cdef long long before, next_look = 0
    cdef int line, rows = space.has_row.size(), _
    if continuous_too:
        space.is_row_stale.assign(rows, True)
    for _ in range(MOST_SWEEPS):
        before = space.changes
        for line in range(rows + <int>space.cost.size()):
            if space.work >= next_look:
                next_look = space.work + 100000
                if space.work > budget or _has_expired(space, clock):
                    return False
            if space.is_infeasible:
                return False
            if line < rows:
                if space.has_row[line] and space.is_row_stale[line]:
                    _reduce_row(space, rules, line, continuous_too)
            elif space.has_column[line - rows] and space.is_column_stale[line - rows]:
                _reduce_column(space, rules, line - rows)
        if space.changes == before:
            break
    return not space.is_infeasible


cdef int _reduce_row(
    Workspace space, vector[PyObject*]& rules, int row, bint continuous_too
) except -1 nogil:
    cdef PyObject* rule
    space.take_turn(row)
    for rule in rules:
        if (<Reduction>rule).on_row(row, continuous_too):
            break
    return 0


cdef int _reduce_column(Workspace space, vector[PyObject*]& rules, int column) except -1 nogil:
    cdef PyObject* rule
    space.is_column_stale[column] = False
    if space.lower[column] == space.upper[column] and not space.must_stay[column]:
        return space.fix(column, space.lower[column])
    if space.is_pinned[column]:
        return 0
    for rule in rules:
        if (<Reduction>rule).argues_from_optimality and space.is_exposed[column]:
            continue
        if (<Reduction>rule).on_column(column):
            break
    return 0


cdef tuple _write(Workspace space, problem):
    cdef vector[int] kept, new_place, kept_rows, kinds
    cdef DynamicSparseMatrix rows = DynamicSparseMatrix()
    cdef Entries entries
    cdef int column, row, line, k, count = space.cost.size()
    for column in range(count):
        new_place.push_back(kept.size())
        if space.has_column[column]:
            kept.push_back(column)
            kinds.push_back(space.is_integer[column] + space.is_implied[column])
    for row in range(<int>space.has_row.size()):
        if space.has_row[row]:
            space.take_turn(row)
            space.revive(row)
            kept_rows.push_back(row)
            entries = space.row(row)
            line = rows.add_line(entries.size)
            for k in range(entries.size):
                put(rows, line, new_place[entries.index[k]], entries.value[k])
    columns = integer_array(kept.data(), kept.size())
    row_numbers = integer_array(kept_rows.data(), kept_rows.size())
    kind = integer_array(kinds.data(), kinds.size())
    priority = (
        np.zeros(len(columns), np.intc) if problem.priority is None else problem.priority[columns]
    )
    # The truly integer columns decide the implied ones, so those are the last to be branched on.
    priority = np.where(kind == 2, np.iinfo(np.intc).min, priority)
    mapping = _mapping(space, new_place, columns)
    reduced = Problem(
        double_array(space.cost.data(), count)[columns],
        double_array(space.lower.data(), count)[columns],
        double_array(space.upper.data(), count)[columns],
        kind > 0,
        Rows(
            write_matrix(rows, kept.size()),
            double_array(space.row_lower.data(), space.has_row.size())[row_numbers],
            double_array(space.row_upper.data(), space.has_row.size())[row_numbers],
        ),
        space.offset,
        constraints=tuple([
            each.mapped(mapping.matrix, mapping.shift) for each in problem.constraints
        ]),
        priority=priority if priority.any() else None,
        direction=None if problem.direction is None else problem.direction[columns],
    )
    return reduced, mapping, row_numbers


cdef object _mapping(Workspace space, vector[int]& new_place, kept):
    """Expand the definitions, the last first, down to the columns that are left."""
    cdef DynamicSparseMatrix expansion = DynamicSparseMatrix()
    cdef SparseVector total = SparseVector()
    cdef vector[double] shift
    cdef Entries entries
    cdef int column, step, k, count = space.cost.size()
    expansion.reset(count)
    shift.resize(count)
    total.resize(len(kept))
    for column in range(count):
        if space.has_column[column]:
            expansion.reserve(column, 1)
            put(expansion, column, new_place[column], 1)
    for step in range(<int>space.eliminated.size() - 1, -1, -1):
        column, entries = space.eliminated[step], line_of(space.definitions, step)
        shift[column] = space.constants[step]
        for k in range(entries.size):
            total.add_multiple(line_of(expansion, entries.index[k]), entries.value[k])
            shift[column] += entries.value[k] * shift[entries.index[k]]
        total.tidy(1e-50)
        expansion.reserve(column, total.count)
        for k in range(total.count):
            put(expansion, column, total.index[k], total.value[total.index[k]])
        total.clear()
    return Mapping(write_matrix(expansion, len(kept)), double_array(shift.data(), count), kept)
