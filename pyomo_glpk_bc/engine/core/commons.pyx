"""What belongs to a solve, and so is the same for whoever searches its tree."""

cimport cython


@cython.final
cdef class Commons:
    def __init__(self, task, Model original, Ledger ledger, Clock clock):
        self.task = task
        self.model = original if task.mapping is None else Model(task.problem)
        self.space = Space(original, self.model, task.mapping)
        self.ledger = ledger
        self.clock = clock
        self.bounds = GlobalBounds(self.model, task.settings.feasibility_tolerance)
        self.implications = Implications(self.bounds)
        self.cutoff = Cutoff(self.model, task.settings, ledger.incumbent_objective)
        self.cutoff.discarded_bound = ledger.discarded_bound
