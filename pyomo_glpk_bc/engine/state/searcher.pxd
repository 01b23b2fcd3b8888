cimport cython

from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.context cimport TreeContext
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandlers
from pyomo_glpk_bc.engine.state.intake cimport RowIntake
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.parent_search cimport ParentSearch
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.propagator cimport Propagators
from pyomo_glpk_bc.engine.state.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.reporter cimport Reporter
from pyomo_glpk_bc.engine.state.synchronizer cimport Synchronizer
from pyomo_glpk_bc.engine.state.tree cimport Tree
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.warm_starter cimport WarmStarter
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Random


@cython.final
cdef class Searcher:
    # Only constructors see it. Each takes the parts that its class works on, and drops the rest.
    cdef TreeContext context
    cdef object settings
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef Pseudocosts pseudocosts
    cdef WarmStarter warm_starter
    cdef Debugger debugger
    cdef WorkCounter work_counter
    cdef ConstraintHandlers handlers
    cdef Random random
    cdef Synchronizer synchronizer
    cdef CallbackInvoker invoker
    cdef RowIntake intake
    cdef Reporter reporter
    cdef CandidateValidator validator
    cdef ParentSearch parent_search
    cdef Propagators propagators
    cdef dict tools

    cdef object shared(self, kind, argument)
