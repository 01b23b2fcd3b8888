# How the search adapts to what the hooks have done so far.

from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker


cdef inline bint expects_refusals(CallbackInvoker invoker) noexcept nogil:
    return invoker.relaxation.history.has_refused


cdef inline bint has_expensive_nodes(CallbackInvoker invoker) noexcept nogil:
    # Whether a hook separates at every node, which then costs far more than its LP.
    return invoker.shows_fractional_points and expects_refusals(invoker)


cdef inline long long affordable_refusals(CallbackInvoker invoker) noexcept nogil:
    # For one turn of a heuristic. Work cannot tell how expensive a hook is, so its calls are
    # rationed.
    return min(10 + invoker.calls // 3, 100) if has_expensive_nodes(invoker) else 100
