"""What a family of cuts is."""

from pyomo_glpk_bc.engine.core.searcher cimport Searcher


cdef class Separator:
    """It is made with the `Searcher`. Its cuts must follow from global rows and bounds."""

    def __cinit__(self, Searcher searcher):
        self.knapsack = searcher.shared(Knapsack, searcher)

    cdef int separate(self, long long budget) except -1 nogil:
        """Offer cuts at the LP's point through `knapsack`, until `effort.work` is the budget."""
        return 0
