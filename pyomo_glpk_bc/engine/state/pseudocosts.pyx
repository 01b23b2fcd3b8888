"""What branching on each column has brought so far, and the score that follows from it.

The score is hybrid (Achterberg and Berthold, 2009): the product of the two bound gains decides,
and nogoods, cutoffs and deductions break ties, as they must where the objective does not move.
"""

cimport cython
from libc.math cimport ceil, floor

from pyomo_glpk_bc.engine.support.containers cimport double_array, read_doubles

import numpy as np

cdef double CONFLICT_WEIGHT = 1e-2
cdef double CONFLICT_GROWTH = 1.02
cdef double CUTOFF_WEIGHT = 1e-2
cdef double DEDUCTION_WEIGHT = 1e-4


cdef inline double _relative(double down, double up, double mean) noexcept nogil:
    """The product of two gains, mapped into [0, 1) so that average gains give a half."""
    mean = max(mean, 1e-9)
    cdef double product = max(down, 1e-4 * mean) * max(up, 1e-4 * mean)
    return product / (product + mean * mean)


@cython.final
cdef class Pseudocosts:
    def __init__(self, int column_count):
        self.history.resize(2 * column_count)
        self.conflict_score.resize(column_count)
        self.conflict_weight = 1

    def export(self):
        """A row of numbers for each column, which `absorb` reads."""
        cdef int width = 2 * sizeof(History) // sizeof(double)
        return double_array(
            <double*>self.history.data(), width * self.history.size() // 2
        ).reshape(self.history.size() // 2, width)

    def absorb(self, table, double most_observations):
        """Go on from other searches' pseudocosts, trusted as at most so many observations."""
        cdef vector[double] numbers
        cdef History* history
        cdef size_t k
        cdef double share
        read_doubles(numbers, np.reshape(table, self.export().shape))
        self.overall = History(0, 0, 0, 0, 0)
        for k in range(self.history.size()):
            history = &self.history[k]
            history[0] = (<History*>numbers.data())[k]
            share = min(1.0, most_observations / max(history.gains, 1.0))
            history.gain *= share
            history.gains *= share
            self.overall.gain += history.gain
            self.overall.gains += history.gains
            self.overall.deductions += history.deductions
            self.overall.cutoffs += history.cutoffs
            self.overall.trials += history.trials

    cdef void observe_gain(self, int column, bint up, double gain_per_unit) noexcept nogil:
        cdef History* history = &self.history[2 * column + up]
        history.gain += gain_per_unit
        history.gains += 1
        self.overall.gain += gain_per_unit
        self.overall.gains += 1

    cdef void observe_trial(self, int column, bint up, int deductions, bint cut_off) noexcept nogil:
        cdef History* history = &self.history[2 * column + up]
        history.deductions += deductions
        history.cutoffs += cut_off
        history.trials += 1
        self.overall.deductions += deductions
        self.overall.cutoffs += cut_off
        self.overall.trials += 1

    cdef void observe_nogood(self, vector[Literal]& nogood) noexcept nogil:
        cdef Literal literal
        cdef size_t column
        for literal in nogood:
            self.conflict_score.data()[literal.bound >> 1] += self.conflict_weight
            self.total_conflict_score += self.conflict_weight
        self.conflict_weight *= CONFLICT_GROWTH
        if self.conflict_weight > 1e50:
            for column in range(self.conflict_score.size()):
                self.conflict_score.data()[column] /= self.conflict_weight
            self.total_conflict_score, self.conflict_weight = (
                self.total_conflict_score / self.conflict_weight, 1
            )

    cdef double gain(self, int column, bint up, double value) noexcept nogil:
        """The expected rise of the bound when a fractional value is rounded this way."""
        cdef History* history = &self.history[2 * column + up]
        cdef double distance = ceil(value) - value if up else value - floor(value)
        if history.gains == 0:
            history = &self.overall
        return distance * history.gain / history.gains if history.gains else distance

    cdef double observations(self, int column) noexcept nogil:
        cdef History* down = &self.history[2 * column]
        cdef History* up = down + 1
        return min(down.gains + 0.5 * down.cutoffs, up.gains + 0.5 * up.cutoffs)

    cdef double score(self, int column, double down_gain, double up_gain) noexcept nogil:
        cdef History* down = &self.history[2 * column]
        cdef History* up = down + 1
        cdef double trials = max(self.overall.trials, 1.0)
        cdef double down_trials = max(down.trials, 1.0), up_trials = max(up.trials, 1.0)
        return (
            _relative(down_gain, up_gain, self.overall.gain / max(self.overall.gains, 1.0))
            + CONFLICT_WEIGHT
            * self.conflict_score[column]
            / (self.conflict_score[column] + 0.02 * self.total_conflict_score + 1)
            + CUTOFF_WEIGHT * _relative(
                down.cutoffs / down_trials, up.cutoffs / up_trials, self.overall.cutoffs / trials
            )
            + DEDUCTION_WEIGHT * _relative(
                down.deductions / down_trials,
                up.deductions / up_trials,
                self.overall.deductions / trials,
            )
        )
