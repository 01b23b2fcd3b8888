"""What belongs to one searcher: its LP, its domain, its path and its open nodes."""

cimport cython

from pyomo_glpk_bc.engine.ledger cimport Ledger
from pyomo_glpk_bc.engine.model cimport Model


@cython.final
cdef class Searcher:
    def __init__(self, Commons commons, bint has_callback):
        cdef Model model = commons.model
        cdef Ledger ledger = commons.ledger
        # Tightened bounds would take the dual values that belong to an LP's rows.
        cdef bint is_linear = model.integer_columns.empty() and model.set_width.empty()
        settings, mapping = commons.task.settings, commons.task.mapping
        self.commons = commons
        self.settings = settings
        self.domain = Domain(commons.bounds, settings.propagation and not is_linear)
        self.pool = RowPool(commons.bounds)
        self.relaxation = Relaxation(self.domain, self.pool, ledger, commons.clock, settings)
        self.lp = self.relaxation.lp
        self.tree = Tree(self.pool, has_callback, ledger.nodes_created)
        self.path = Path(self.tree, self.relaxation)
        self.pseudocosts = Pseudocosts(model.column_count)
        self.succession = Succession(self.relaxation, self.pseudocosts)
        kept = None if mapping is None else mapping.kept
        self.debugger = Debugger(
            settings.debug_solution, kept, self.domain, self.tree, commons.cutoff
        )
        self.effort = Effort(self.relaxation, commons.clock, settings)
        self.dice = Dice(settings.seed)
        self.caller = Caller(self.relaxation, self.effort, commons.space)
        self.intake = RowIntake(self.path, self.debugger, commons)
        self.reporter = Reporter(self.tree, commons.cutoff, ledger, commons.clock)
        self.gate = Gate(commons, self.path, self.caller, self.reporter)
        self.tangents = Tangents(self.relaxation, self.gate)
        self.host = Host(commons, self.gate)
        self.propagators = Propagators()
        self.tools = {}

    cdef object shared(self, kind, argument):
        """The one instance of a class that several techniques work with; it is made on demand."""
        if kind not in self.tools:
            self.tools[kind] = kind(argument)
        return self.tools[kind]
