"""What a family of cuts is."""

from pyomo_glpk_bc.engine.state.searcher cimport Searcher


cdef class Separator:
    """It is made with the `Searcher`. Its cuts must follow from global rows and bounds."""

    def __cinit__(self, Searcher searcher):
        self.generation = searcher.shared(CutGeneration, searcher)

    cdef int separate(self, long long budget) except -1 nogil:
        """Offer cuts at the LP's point through `generation`, until the work reaches the budget."""
        return 0
