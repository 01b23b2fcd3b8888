"""What belongs to one searcher: its LP, its domain, its path and its open nodes."""

cimport cython

from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model


@cython.final
cdef class Searcher:
    def __init__(self, TreeContext context, bint has_callback):
        cdef Model model = context.model
        cdef SolveHistory history = context.history
        # Tightened bounds would take the dual values that belong to an LP's rows.
        cdef bint is_linear = not context.task.problem.is_discrete
        settings, mapping = context.task.settings, context.task.mapping
        self.context = context
        self.settings = settings
        self.domain = Domain(context.bounds, settings.propagation and not is_linear)
        self.pool = RowPool(context.bounds)
        # Without presolve, a hook may look at the LP's rows.
        self.relaxation = Relaxation(
            self.domain, self.pool, history, context.clock, settings, mapping is not None
        )
        self.lp = self.relaxation.lp
        self.tree = Tree(self.pool, has_callback, history.counters.nodes_created)
        self.path = Path(self.tree, self.relaxation)
        self.pseudocosts = Pseudocosts(model.column_count)
        self.warm_starter = WarmStarter(self.relaxation, self.pseudocosts)
        kept = None if mapping is None else mapping.kept
        self.debugger = Debugger(
            settings.debug_solution, kept, self.domain, self.tree, context.cutoff
        )
        self.work_counter = WorkCounter(self.relaxation, context.clock, settings)
        self.random = Random(settings.seed)
        self.synchronizer = Synchronizer(context.clock)
        self.invoker = CallbackInvoker(
            self.relaxation, self.work_counter, context.presolve_map, self.synchronizer
        )
        self.intake = RowIntake(self.path, self.debugger, context)
        self.reporter = Reporter(self.tree, context.cutoff, history, context.clock)
        self.validator = CandidateValidator(context, self.path, self.invoker, self.reporter)
        self.handlers = ConstraintHandlers()
        self.parent_search = ParentSearch(context, self.pool, self.validator)
        self.propagators = Propagators()
        self.tools = {}

    cdef object shared(self, kind, argument):
        """The one instance of a class that several techniques work with; it is made on demand."""
        if kind not in self.tools:
            self.tools[kind] = kind(argument)
        return self.tools[kind]
