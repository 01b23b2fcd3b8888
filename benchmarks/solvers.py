"""Each solver on a problem given as arrays, with one thread and the common gap.

With a separator, building the solver's model counts as part of the solve, and the separator is
attached as the solver's manual advises. Without one, only the call that solves is timed.
"""

import ctypes
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import inf
from time import perf_counter
from typing import TextIO

import numpy as np

import pyomo_glpk_bc
from benchmarks import libglpk
from benchmarks.harness import GAP, Answer, Request
from benchmarks.matrices import Matrices
from pyomo_glpk_bc import glp
from pyomo_glpk_bc.arrays import _Arrays
from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.session import runner
from pyomo_glpk_bc.session.options import read_options

#: Gives the rows, each (columns, coefficients, lower, upper), that a point violates.
Separator = Callable[[np.ndarray], Iterable[tuple[np.ndarray, np.ndarray, float, float]]]


def options_of(request: Request) -> dict:
    return {
        "time_limit": request.limit,
        "rel_gap": request.gap,
        "seed": request.seed,
        **request.options,
    }


def ours(problem: Matrices, request: Request) -> Answer:
    from scipy.optimize import Bounds, LinearConstraint

    bounds = Bounds(problem.lower, problem.upper)
    constraints = LinearConstraint(problem.matrix, problem.row_lower, problem.row_upper)
    started = perf_counter()
    result = pyomo_glpk_bc.milp(
        problem.cost,
        integrality=problem.is_integer,
        bounds=bounds,
        constraints=constraints,
        options=options_of(request),
    )
    seconds = perf_counter() - started
    status = {0: "optimal", 2: "infeasible"}.get(result.status, "limit")
    bound = -inf if result.mip_dual_bound is None else result.mip_dual_bound + problem.offset
    return Answer(status, seconds, result.x, bound, result.mip_node_count or 0)


def run_arrays(
    problem: Matrices, options: dict, suffixes: tuple[str, ...] = (), streams: Sequence[TextIO] = ()
) -> runner.Outcome:
    """``milp`` gives neither duals nor statistics, so this asks the runner for them."""
    rows = Rows(problem.matrix, problem.row_lower, problem.row_upper)
    columns = problem.cost, problem.lower, problem.upper, problem.is_integer
    arrays = _Arrays(Problem(*columns, rows, problem.offset))
    wanted = runner.Request(suffixes=lambda names: suffixes)
    return runner.run(lambda clock: arrays, read_options(options), streams, wanted)


def ours_with_duals(problem: Matrices, request: Request) -> Answer:
    started = perf_counter()
    outcome = run_arrays(problem, options_of(request), ("dual",))
    status = outcome.statistics.status if outcome.sensitivity() else "no duals"
    return Answer(status, perf_counter() - started, outcome.result.solution)


def highs(problem: Matrices, request: Request, threads: int = 1, method: str = "choose") -> Answer:
    import highspy

    solver = highspy.Highs()
    solver.silent()
    settings = {"threads": threads, "time_limit": request.limit, "mip_rel_gap": request.gap}
    settings |= {"parallel": "on"} if threads > 1 else {}
    for name, value in {**settings, "solver": method, "random_seed": request.seed}.items():
        if solver.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise RuntimeError(f"this HiGHS refuses {name}={value}")
    count, matrix = len(problem.cost), problem.matrix
    solver.addVars(count, problem.lower, problem.upper)
    solver.changeColsCost(count, np.arange(count), problem.cost)
    solver.changeObjectiveOffset(problem.offset)
    if problem.is_integer.any():
        solver.changeColsIntegrality(count, np.arange(count), problem.is_integer.astype(np.uint8))
    sides = (matrix.shape[0], problem.row_lower, problem.row_upper)
    solver.addRows(*sides, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    course: list[tuple[float, float]] = []
    solver.cbMipImprovingSolution.subscribe(
        lambda event: course.append(
            (perf_counter() - started, event.data_out.objective_function_value)
        )
    )
    started = perf_counter()
    solver.run()
    seconds = perf_counter() - started
    status = solver.modelStatusToString(solver.getModelStatus()).lower()
    has_point = solver.getInfo().primal_solution_status == 2
    point = np.array(solver.getSolution().col_value) if has_point else None
    bound = solver.getInfo().mip_dual_bound if problem.is_integer.any() else -inf
    return Answer(status, seconds, point, bound, course=course)


def _inequalities(total, variables, columns, coefficients, lower, upper):
    """A row in the terms of a modelling layer whose sums are made by `total`."""
    terms = zip(columns.tolist(), coefficients.tolist(), strict=True)
    body = total(value * variables[column] for column, value in terms)
    if lower == upper:
        return [body == lower]
    return ([body >= lower] if lower > -inf else []) + ([body <= upper] if upper < inf else [])


def scip(problem: Matrices, request: Request, separate: Separator | None = None) -> Answer:
    import pyscipopt
    from pyscipopt import SCIP_RESULT, quicksum

    started = perf_counter()
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/gap": GAP, "randomization/randomseedshift": request.seed})
    x = [
        model.addVar(vtype="I" if whole else "C", lb=None if lb == -inf else lb, ub=ub, obj=cost)
        for cost, lb, ub, whole in problem.columns()
    ]
    for row in problem.rows():
        for inequality in _inequalities(quicksum, x, *row) if len(row[0]) else ():
            model.addCons(inequality)

    class Handler(pyscipopt.Conshdlr):
        def rows(self, solution=None):
            return list(separate(np.array([model.getSolVal(solution, each) for each in x])))

        def enforce(self, otherwise):
            rows = self.rows()
            for row in rows:
                for inequality in _inequalities(quicksum, x, *row):
                    model.addCons(inequality, removable=True)
            return {"result": SCIP_RESULT.CONSADDED if rows else otherwise}

        def conscheck(self, constraints, solution, *flags):
            return {
                "result": SCIP_RESULT.INFEASIBLE if self.rows(solution) else SCIP_RESULT.FEASIBLE
            }

        def consenfolp(self, *arguments):
            return self.enforce(SCIP_RESULT.FEASIBLE)

        consenfops = consenfolp

        def conssepalp(self, *arguments):
            return self.enforce(SCIP_RESULT.DIDNOTFIND)

        def conslock(self, constraint, kind, positive, negative):
            for each in x:
                model.addVarLocksType(each, kind, positive + negative, positive + negative)

    if separate is None:
        started = perf_counter()
    else:
        priorities = {"enfopriority": -10, "chckpriority": -10_000_000, "sepafreq": 1}
        handler = Handler()
        model.includeConshdlr(handler, "lazy", "lazy rows", **priorities)
        model.addPyCons(model.createCons(handler, "lazy"))
        model.setParam("misc/usesymmetry", 0)
    model.setParam("limits/time", max(request.limit - (perf_counter() - started), 0))
    model.optimize()
    seconds = perf_counter() - started
    point = np.array([model.getVal(each) for each in x]) if model.getNSols() else None
    bound = model.getDualbound() + problem.offset if abs(model.getDualbound()) < 1e19 else -inf
    return Answer(model.getStatus().replace("gaplimit", "optimal"), seconds, point, bound)


def cbc(problem: Matrices, request: Request, separate: Separator | None = None) -> Answer:
    import mip

    model = mip.Model(solver_name=mip.CBC)
    started = perf_counter()
    model.verbose, model.threads, model.max_mip_gap, model.seed = 0, 1, GAP, request.seed
    x = [
        model.add_var(lb=lb, ub=ub, obj=cost, var_type=mip.INTEGER if whole else mip.CONTINUOUS)
        for cost, lb, ub, whole in problem.columns()
    ]
    for row in problem.rows():
        for inequality in _inequalities(mip.xsum, x, *row) if len(row[0]) else ():
            model.add_constr(inequality)

    class Generator(mip.ConstrsGenerator):
        def generate_constrs(self, inner, depth=0, npass=0):
            translated = inner.translate(x)
            for row in separate(np.array([each.x for each in translated])):
                for inequality in _inequalities(mip.xsum, translated, *row):
                    inner += inequality

    if separate is None:
        started = perf_counter()
    else:
        model.preprocess = 0
        model.cuts_generator, model.lazy_constrs_generator = Generator(), Generator()
    status = model.optimize(max_seconds=request.limit)
    seconds = perf_counter() - started
    point = np.array([each.x for each in x]) if model.num_solutions else None
    return Answer(status.name.lower(), seconds, point)


def ripsolve(problem: Matrices, request: Request, separate: Separator | None = None) -> Answer:
    import ripsolve as peer
    from ripsolve import GRB

    started = perf_counter()
    model = peer.Model()
    settings = {"OutputFlag": 0, "Threads": 1, "MIPGap": GAP, "TimeLimit": request.limit}
    for name, value in settings.items():
        model.setParam(name, value)
    x = [
        model.addVar(lb=lb, ub=ub, obj=cost, vtype=GRB.INTEGER if whole else GRB.CONTINUOUS)
        for cost, lb, ub, whole in problem.columns()
    ]
    for row in problem.rows():
        for inequality in _inequalities(peer.quicksum, x, *row) if len(row[0]) else ():
            model.addConstr(inequality)

    def callback(inner, where):
        if where == GRB.Callback.MIPSOL:
            point, add = inner.cbGetSolution(x), inner.cbLazy
        elif inner.cbGet(GRB.Callback.MIPNODE_STATUS) == GRB.OPTIMAL:
            point, add = inner.cbGetNodeRel(x), inner.cbCut
        else:
            return
        for row in separate(np.array(point)):
            for inequality in _inequalities(peer.quicksum, x, *row):
                add(inequality)

    if separate is None:
        started = perf_counter()
        model.optimize()
    else:
        model.setParam("LazyConstraints", 1)
        model.setParam("PreCrush", 1)
        model.optimize(callback)
    seconds = perf_counter() - started
    status = {GRB.OPTIMAL: "optimal", GRB.INFEASIBLE: "infeasible"}.get(model.Status, "limit")
    return Answer(status, seconds, np.array([each.X for each in x]) if model.SolCount else None)


def glpk(
    problem: Matrices, request: Request, separate: Separator | None = None, **settings: int
) -> Answer:
    library = libglpk.load()
    started = perf_counter()
    handle, columns = libglpk.build(library, problem), range(1, len(problem.cost) + 1)

    @libglpk.CALLBACK
    def callback(tree, information):
        if library.glp_ios_reason(tree) == glp.GLP_IROWGEN:
            for row in separate(np.array([library.glp_get_col_prim(handle, j) for j in columns])):
                libglpk.add_row(library, handle, *row)

    if separate is None:
        started = perf_counter()
        settings["presolve"] = glp.GLP_ON
    else:
        # Its rounding heuristic would bypass the callback.
        settings |= {"cb_func": callback, "sr_heur": glp.GLP_OFF}
        library.glp_simplex(handle, None)
    limit = int(1000 * request.limit)
    parameters = libglpk.parameters(library, tm_lim=limit, mip_gap=GAP, **settings)
    code = library.glp_intopt(handle, ctypes.byref(parameters))
    seconds = perf_counter() - started
    has_point = library.glp_mip_status(handle) in (glp.GLP_OPT, glp.GLP_FEAS)
    status = "limit"
    if code in (0, glp.GLP_EMIPGAP, glp.GLP_ENOPFS):
        status = "optimal" if has_point else "infeasible"
    point = np.array([library.glp_mip_col_val(handle, j) for j in columns]) if has_point else None
    return Answer(status, seconds, point)


_ALL_CUTS = dict.fromkeys(("gmi_cuts", "mir_cuts", "cov_cuts", "clq_cuts"), glp.GLP_ON)
SOLVERS = {
    "glpk_bc": ours,
    "highs": highs,
    "glpk_tuned": partial(glpk, br_tech=glp.GLP_BR_PCH, **_ALL_CUTS),
    "scip": scip,
    "cbc": cbc,
    "glpk": glpk,
    "ripsolve": ripsolve,
}
