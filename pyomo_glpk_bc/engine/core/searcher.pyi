from pyomo_glpk_bc.engine.core.commons import Commons

class Searcher:
    def __init__(self, commons: Commons, has_callback: bool) -> None: ...
