"""What belongs to a solve, and so is the same for whoever searches its tree."""

cimport cython


@cython.final
cdef class TreeContext:
    def __init__(self, task, Model original, SolveHistory history, Clock clock):
        self.task = task
        self.model = original if task.mapping is None else Model(task.problem)
        self.presolve_map = PresolveMap(original, self.model, task.mapping)
        self.history = history
        self.clock = clock
        self.bounds = GlobalBounds(self.model, task.settings.feasibility_tolerance)
        self.implications = Implications(self.bounds)
        self.cutoff = Cutoff(self.model, task.settings, history.incumbents.objective)
        self.cutoff.discarded_bound = history.discarded_bound
