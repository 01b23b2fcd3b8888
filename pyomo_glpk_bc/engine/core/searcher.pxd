cimport cython

from pyomo_glpk_bc.engine.containers cimport Dice
from pyomo_glpk_bc.engine.core.caller cimport Caller
from pyomo_glpk_bc.engine.core.commons cimport Commons
from pyomo_glpk_bc.engine.core.debugger cimport Debugger
from pyomo_glpk_bc.engine.core.domain cimport Domain
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.host cimport Host
from pyomo_glpk_bc.engine.core.intake cimport RowIntake
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.pool cimport RowPool
from pyomo_glpk_bc.engine.core.propagator cimport Propagators
from pyomo_glpk_bc.engine.core.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.reporter cimport Reporter
from pyomo_glpk_bc.engine.core.succession cimport Succession
from pyomo_glpk_bc.engine.core.tangents cimport Tangents
from pyomo_glpk_bc.engine.core.tree cimport Tree
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver


@cython.final
cdef class Searcher:
    # Only constructors see it. Each takes the parts that its class works on, and drops the rest.
    cdef Commons commons
    cdef object settings
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef Pseudocosts pseudocosts
    cdef Succession succession
    cdef Debugger debugger
    cdef Effort effort
    cdef Tangents tangents
    cdef Dice dice
    cdef Caller caller
    cdef RowIntake intake
    cdef Reporter reporter
    cdef Gate gate
    cdef Host host
    cdef Propagators propagators
    cdef dict tools

    cdef object shared(self, kind, argument)
