"""Record a search, and write its tables and pictures to search_report.html (needs matplotlib)."""

import pyomo.environ as pyo
from custom_search import build_model


def main() -> float:
    m = build_model()
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, options={"record": True})
    solver.statistics.report("search_report.html")
    print(solver.statistics, "\n\nWrote search_report.html")
    return m.profit()


if __name__ == "__main__":
    main()
