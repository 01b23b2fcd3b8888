cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.branching.generators cimport Generators
from pyomo_glpk_bc.engine.branching.orbits cimport OrbitFinder
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.tree cimport Tree
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class Symmetry:
    cdef Model model
    cdef Clock clock
    cdef Tree tree
    cdef Domain domain
    cdef Path path
    cdef WorkCounter work_counter
    cdef object task
    cdef OrbitFinder finder
    cdef Generators generators
    # Whether some integer column may have an image. It is settled at the first branching.
    cdef bint is_possible
    cdef bint is_prepared
    cdef long long calls
    cdef long long successes
    # The other columns of the orbit that was last found.
    cdef vector[int] orbit
    cdef vector[pair[int, int]] marks
    # By column; all false between calls.
    cdef vector[char] is_raised
    # By an orbit's root.
    cdef vector[pair[double, double]] shared_bounds

    cdef int fix_orbits(self) except -1 nogil
    cdef int find_orbit(self, int column) except -1 nogil
    cdef int _prepare(self) except -1
    cdef int _seek_generators(self, int column) except -1 nogil
    cdef int _form_orbits(self) except -1 nogil
