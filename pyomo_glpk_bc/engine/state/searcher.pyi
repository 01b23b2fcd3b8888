from pyomo_glpk_bc.engine.state.context import TreeContext

class Searcher:
    def __init__(self, context: TreeContext, has_callback: bool) -> None: ...
