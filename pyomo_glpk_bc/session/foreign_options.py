"""The names that other solvers give to options, so that a script survives a change of solver.

All are in lower case, with "_" for the blanks, dots and slashes within CPLEX's and SCIP's names.
"""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SYNONYMS = {
    "rel_gap": """ratiogap ratio mip_rel_gap mip_gap mipgap gaprel mip_tolerances_mipgap epgap
        limits_gap""",
    "abs_gap": """allowablegap allow allowable mip_abs_gap mipgapabs gapabs absmipgap epagap
        mip_tolerances_absmipgap limits_absgap""",
    "time_limit": "seconds sec timelimit timelim tilim limits_time",
    "node_limit": "maxnodes maxn mip_max_nodes nodelimit nodelim mip_limits_nodes limits_nodes",
    "solution_limit": """maxsolutions maxso mip_max_improving_sols solutionlimit intsollim
        mip_limits_solutions limits_solutions""",
    "threads": "thread parallel_maxnthreads",
    "seed": "randomseed randomcbcseed randomc randoms random_seed randomization_randomseedshift",
    "presolve": "preprocess preprocessing_presolve preind",
    "output": """loglevel output_flag outputflag log_to_console logtoconsole mip_display mipdisplay
        display_verblevel""",
    "logfile": "log_file logpath",
    "symmetry": "mip_detect_symmetry preprocessing_symmetry",
    "cuts": "cutsonoff",
    "heuristics": "heuristicsonoff heur",
    "relax_integrality": "solve_relaxation",
    "crossover": "run_crossover",
}
#: Those that are ours by another name.
ALIASES = {name: ours for ours, names in _SYNONYMS.items() for name in names.split()}

#: HiGHS's and Gurobi's options for the LP method, each with what its values mean here.
METHOD_OPTIONS = {
    "solver": {"choose": "auto", "simplex": "dual_simplex"}
    | dict.fromkeys(("ipm", "ipx", "hipo"), "interior_point"),
    "method": {"0": "primal_simplex", "1": "dual_simplex", "2": "interior_point"}
    | dict.fromkeys(("-1", "3", "4", "5"), "auto"),
}

#: By solver, those that mean nothing here.
IGNORED = {
    "glpsol": _names(
        """exact xcheck scale noscale primal dual std adv bib ini luf btf ft cbg
        cgr steep nosteep relax norelax flip nord qmd amd symamd binarize proxy minisat objbnd use
        save check name hide min max write read ranges display wmps wfreemps wlp wglp wcnf wpb wnpb
        lp cpxlp"""
    ),
    "CBC": _names(
        """solve branch branchandcut initialsolve barrier barr duals dualsimplex primals
        primalsimplex crash scaling perturbation strategy strong strongbranching trust
        trustpseudocosts primalt primaltolerance dualt dualtolerance integert integertolerance
        pretolerance increment maxiterations maxit maxsavedsolutions timemode slog sloglevel
        printingoptions stat statistics nodestrategy passcuts passc passfeasibilitypump passf
        passpresolve passtreecuts cutdepth cutlength gomorycuts probingcuts knapsack knapsackcuts
        cliquecuts flowcovercuts flow twomircuts twomir mixedintegerroundingcuts mixed
        liftandprojectcuts reduceandsplitcuts residualcapacitycuts zerohalfcuts feasibilitypump feas
        roundingheuristic round greedyheuristic combinesolutions localtreesearch proximitysearch
        proximity dins divingcoefficient divingsome vndvariableneighborhoodsearch coststrategy
        mipstart mips tunepreprocess sosoptions multiplerootpasses dualpivot primalpivot dualbound
        idiotcrash sprintcrash cholesky autoscale direction"""
    ),
    "HiGHS": _names(
        """solver parallel ranging infinite_cost infinite_bound small_matrix_value
        large_matrix_value kkt_tolerance primal_feasibility_tolerance dual_feasibility_tolerance
        primal_residual_tolerance dual_residual_tolerance optimality_tolerance objective_bound
        objective_target user_bound_scale user_cost_scale user_objective_scale highs_debug_level
        highs_analysis_level log_dev_level timeless_log allow_unbounded_or_infeasible use_warm_start
        allowed_matrix_scale_factor simplex_strategy simplex_scale_strategy simplex_crash_strategy
        simplex_dual_edge_weight_strategy simplex_primal_edge_weight_strategy simplex_price_strategy
        simplex_iteration_limit simplex_update_limit simplex_min_concurrency simplex_max_concurrency
        simplex_dualize_strategy simplex_permute_strategy ipm_optimality_tolerance
        ipm_iteration_limit ipx_dualize_strategy pdlp_iteration_limit pdlp_optimality_tolerance
        pdlp_d_gap_tol pdlp_scaling qp_iteration_limit qp_nullspace_limit presolve_rule_off
        presolve_reduction_limit mip_feasibility_tolerance mip_allow_restart
        mip_heuristic_effort mip_heuristic_run_feasibility_jump mip_heuristic_run_rens
        mip_heuristic_run_rins mip_heuristic_run_root_reduced_cost mip_heuristic_run_shifting
        mip_heuristic_run_zi_round mip_max_leaves mip_max_stall_nodes mip_max_start_nodes
        mip_lp_age_limit mip_pool_age_limit mip_pool_soft_limit mip_pscost_minreliable mip_lp_solver
        mip_ipm_solver mip_report_level mip_min_logging_interval mip_root_presolve_only
        mip_min_cliquetable_entries_for_parallelism mip_improving_solution_save
        mip_improving_solution_file mip_lifting_for_probing solution_file write_solution_to_file
        write_solution_style write_model_file write_model_to_file read_solution_file"""
    ),
    "Gurobi": _names(
        """method nodemethod mipfocus numericfocus integralityfocus feasibilitytol optimalitytol
        intfeastol markowitztol barconvtol barqcpconvtol bariterlimit barhomogeneous barorder
        barcorrectors crossoverbasis scaleflag objscale quad aggregate aggfill predual prepasses
        presparsify precrush predeprow lazyconstraints dualreductions infunbdinfo nonconvex
        iterationlimit worklimit memlimit softmemlimit bestobjstop bestbdstop nodefilestart
        nodefiledir displayinterval resultfile varbranch branchdir cutpasses gomorypasses
        mircuts covercuts flowpathcuts impliedcuts gubcovercuts networkcuts improvestarttime
        improvestartgap improvestartnodes norelheurtime norelheurwork pumppasses submipnodes
        zeroobjnodes minrelnodes poolsolutions poolsearchmode poolgap concurrentmip startnodelimit
        lpwarmstart simplexpricing sifting degenmoves disconnected qcpdual updatemode"""
    ),
    "CPLEX": _names(
        """lpmethod qpmethod solutiontype optimalitytarget advance workmem workdir clocktype
        dettimelimit emphasis_mip emphasis_numerical emphasis_memory mipemphasis numericalemphasis
        parallelmode eprhs epopt epint read_scale read_datacheck output_clonelog output_writelevel
        barrier_convergetol barrier_crossover barrier_algorithm barrier_display simplex_display
        simplex_limits_iterations simplex_tolerances_feasibility simplex_tolerances_optimality
        simplex_tolerances_markowitz mip_tolerances_integrality mip_tolerances_uppercutoff
        mip_tolerances_lowercutoff mip_tolerances_objdifference mip_limits_treememory
        mip_limits_cutpasses mip_limits_populate mip_interval mip_strategy_search mip_strategy_file
        mip_strategy_variableselect mip_strategy_nodeselect mip_strategy_probe mip_strategy_branch
        mip_strategy_startalgorithm mip_strategy_subalgorithm mip_strategy_heuristicfreq
        mip_strategy_rinsheur mip_strategy_lbheur mip_strategy_fpheur mip_strategy_dive mip_cuts_all
        mip_cuts_gomory mip_cuts_covers mip_cuts_cliques mip_cuts_mircut mip_cuts_flowcovers
        mip_polishafter_time mip_pool_intensity mip_pool_capacity
        preprocessing_reduce preprocessing_dual preprocessing_aggregator preprocessing_linear"""
    ),
    "PuLP": _names(
        """maxmemory mip_start heurfreq heurstra export callbacktuple callbackstoactivate
        manageenv env envoptions task_file_name sol_type"""
    ),
}
