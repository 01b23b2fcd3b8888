"""The engine's callback: it calls the hooks that are due, and carries out their answers."""

import warnings
from collections.abc import Callable, Generator, Hashable, Iterator
from dataclasses import replace
from functools import partial
from time import perf_counter
from types import GeneratorType
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import CallbackRequirements, Reason
from pyomo_glpk_bc.engine.interface.errors import LostSolution
from pyomo_glpk_bc.engine.interface.history import FIRST_HOOK_SOURCE
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, LinearRow
from pyomo_glpk_bc.engine.search.callback_context import CallbackContext
from pyomo_glpk_bc.errors import ArgumentError, ModelError, SolverWarning
from pyomo_glpk_bc.hooks.nesting import CallAbandoned, running_hook
from pyomo_glpk_bc.hooks.node import Node, Tree
from pyomo_glpk_bc.hooks.nonlinear_rows import Label
from pyomo_glpk_bc.hooks.reading import checked, each_row, each_solution, read_row, read_solution
from pyomo_glpk_bc.hooks.requirements import declared_columns, requirements_of
from pyomo_glpk_bc.hooks.rows import Branches, Row
from pyomo_glpk_bc.hooks.scope import REASON_CODES, Scope, Session
from pyomo_glpk_bc.hooks.specification import BoundHook
from pyomo_glpk_bc.hooks.translation import ModelAdapter, Translation

_REASONS = {reason.value: reason for reason in Reason}
_MOST_COUNTS = 10_000
_DIRECTIONS = {"down": -1, "up": 1}


class Dispatcher:
    def __init__(self, translation: ModelAdapter) -> None:
        self.translation = translation
        hooks = translation.hooks
        self._hooks_for = {
            reason: [(k, hook) for k, hook in enumerate(hooks) if reason in hook.options.reasons]
            for reason in Reason
        }
        self.reasons = [reason for reason in Reason if self._hooks_for[reason]]
        self.sees_fractional_points = any(
            hook.options.fractional for _, hook in self._hooks_for[Reason.ROW_GENERATION]
        )
        declared = [declared_columns(translation, hook) for hook in hooks]
        self._requirements = requirements_of(translation, declared)
        self.calls = [0] * len(hooks)
        self.seconds = [0.0] * len(hooks)
        #: By hook and node: the calls at fractional points, for the nodes that were seen last.
        self._rounds: dict[tuple[int, int], int] = {}
        self.session = Session(translation, declared, self._requirements.sees_nodes)

    @property
    def requirements(self) -> CallbackRequirements:
        cause, found = self.session.one_thread, self._requirements
        if self.session.nonlinear_rows:
            found = replace(found, linearizes=True)
        return found if cause is None else replace(found, one_thread=cause)

    # For a cluster. Its workers come with cloudpickle, which nothing else needs.

    def packed(self) -> Callable[[], "Dispatcher"]:
        from pyomo_glpk_bc.hooks import travel

        return partial(_unpacked, travel.packed(self.translation, self.session.nonlinear_rows))

    def freeze(self, data: object) -> bytes:
        from pyomo_glpk_bc.hooks import travel

        return travel.frozen(self.translation, data)

    def thaw(self, frozen: bytes) -> Any:
        from pyomo_glpk_bc.hooks import travel

        return travel.thawed(self.translation, frozen)

    def take_tally(self) -> Any:
        session = self.session
        tally = self.calls, self.seconds, session.given_rows, session.ran_out_of_time
        session.given_rows = [[] for _ in self.calls]
        self.calls, self.seconds = [0] * len(self.calls), [0.0] * len(self.calls)
        return tally

    def mean_seconds(self) -> float:
        return sum(self.seconds) / max(sum(self.calls), 1)

    def add_tally(self, tally: Any) -> None:
        self.session.ran_out_of_time |= tally[3]
        for number, (calls, seconds, rows) in enumerate(zip(*tally[:3], strict=True)):
            self.session.given_rows[number] += rows
            self.calls[number] += calls
            self.seconds[number] += seconds

    def __call__(self, context: CallbackContext) -> None:
        reason = _REASONS[context.reason]
        point = None
        is_decided = False
        if self.session.nonlinear_rows and reason == Reason.ROW_GENERATION and context.is_candidate:
            if self._enforces_nonlinear_rows(context):
                return
        for number, hook in self._hooks_for[reason]:
            if not _is_due(hook, reason, context) or (is_decided and hook.kind != "callback"):
                continue
            if hook.options.max_rounds is not None and not self._takes_a_round(number, context):
                continue
            if point is None and reason not in (Reason.SELECTION, Reason.PREPROCESSING):
                point = self._point(context)
            if point is not None:
                self.translation.show(point)
            source = FIRST_HOOK_SOURCE + number
            scope = Scope(self.session, context, hook, source, reason, point, is_decided)
            outer, self.session.scope = self.session.scope, scope
            started, token = perf_counter(), running_hook.set(scope)
            try:
                self._run(scope, context)
            except CallAbandoned:
                return
            finally:
                running_hook.reset(token)
                self.session.scope = outer
                self.calls[number] += 1
                self.seconds[number] += perf_counter() - started
            is_decided |= scope.decides

    def _takes_a_round(self, number: int, context: CallbackContext) -> bool:
        """Count a call against ``max_rounds``, and return whether that allows it."""
        if context.is_candidate:
            return True
        key, rounds = (number, context.current_node), self._rounds
        rounds[key] = rounds.pop(key, 0) + 1
        if len(rounds) > _MOST_COUNTS:
            # The search may return to the root, but not to another node that it left long ago.
            del rounds[next(each for each in rounds if each[1] != 1)]
        return rounds[key] <= (self.translation.hooks[number].options.max_rounds or 0)

    def _point(self, context: CallbackContext) -> Floats:
        point, definitions = context.point(), self.translation.definitions
        if self.session.decomposition is not None:
            point = self.session.decomposition.shown(point)
        return definitions.applied_to(point) if definitions and context.is_candidate else point

    def _enforces_nonlinear_rows(self, context: CallbackContext) -> bool:
        """Return whether one of them turns the candidate down."""
        translation: Any = self.translation
        point = self._point(context)
        for given, label in self.session.nonlinear_rows.in_force(context):
            for row in translation.linearize(given, point, True):
                if not row[2] <= row[1] @ point[row[0]] <= row[3]:
                    self.session.add_row(context, checked(translation, row), label)
        return context.is_refused

    def _run(self, scope: Scope, context: CallbackContext) -> None:
        hook, node = scope.hook, context.current_node
        try:
            view = Tree(scope) if hook.kind == "node_selector" else Node(scope, node)
            _ANSWER_READERS[hook.kind](scope, hook.function(hook.owner, view))
            for action in scope.epilogue:
                action()
        except LostSolution as lost:
            raise lost.named(self.translation.column_name, f"the hook {hook.name!r}") from None
        except Exception as error:
            place = f"at node {node}" if node else "between nodes"
            error.add_note(f"in the hook {hook.name!r} ({REASON_CODES[scope.reason]}), {place}")
            raise
        finally:
            scope.epilogue.clear()


def _unpacked(data: bytes) -> Dispatcher:
    from pyomo_glpk_bc.hooks import travel

    translation, nonlinear_rows = travel.unpacked(data)
    dispatcher = Dispatcher(translation)
    dispatcher.session.nonlinear_rows = nonlinear_rows
    return dispatcher


def _is_due(hook: BoundHook, reason: Reason, context: CallbackContext) -> bool:
    options = hook.options
    if reason == Reason.ROW_GENERATION:
        if context.is_candidate:
            return True
        if not options.fractional:
            return False
    if context.is_stopping and reason != Reason.INCUMBENT:
        return False
    if reason == Reason.SELECTION:
        return context.history.counters.nodes % options.every == 0
    if options.max_depth is not None and context.depth > options.max_depth:
        return False
    return options.every == 1 or max(context.history.counters.nodes - 1, 0) % options.every == 0


class _Blaming:
    """Puts the hook's name into errors about its answer; those of its own code stay unchanged."""

    def __init__(self, scope: Scope) -> None:
        self._name = scope.hook.name

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ArgumentError | ModelError):
            error.args = (f"hook {self._name!r}: {error.args[0]}",)


def _take_rows(scope: Scope, answer: Any) -> None:
    if answer is None:
        return
    if isinstance(answer, GeneratorType):
        answer = _minding_its_return(scope, answer)
    _mind_truth_value(scope, answer)
    options, context, blaming = scope.hook.options, scope.context, _Blaming(scope)
    nonlinear: list[Hashable] = []
    declared = scope.session.declared[scope.source - FIRST_HOOK_SOURCE]
    keep = nonlinear.append if scope.reason == Reason.ROW_GENERATION else None
    for given in each_row(scope.translation, answer):
        local, klass, name = options.local, options.klass, None
        if isinstance(given, Row):
            local = local if given.local is None else given.local
            klass = klass if given.klass is None else given.klass
            name = given.name
        scope.check()
        with blaming:
            rows = read_row(scope.translation, given, scope.optional_point, options.convex, keep)
            if scope.hook.barred:
                _refuse_barred(scope, rows)
            if declared is not None:
                _refuse_undeclared(scope, rows, declared)
        label = Label(scope.source, klass, local, name)
        while nonlinear:
            scope.session.nonlinear_rows.keep(label, context, nonlinear.pop())
        for row in rows:
            try:
                scope.session.add_row(context, row, label)
            except LostSolution as lost:
                culprit = f"the row {name!r} of " if name else ""
                culprit += f"the hook {scope.hook.name!r}"
                raise lost.named(scope.translation.column_name, culprit) from None


def _minding_its_return(scope: Scope, rows: Generator[Any, None, Any]) -> Generator[Any, None, Any]:
    returned = yield from rows
    _mind_truth_value(scope, returned)
    return returned


def _mind_truth_value(scope: Scope, answer: object) -> None:
    """A comparison of numbers is a row to Pyomo, but a hook that returns one may mean a verdict."""
    if not isinstance(answer, bool | np.bool_) or scope.source in scope.session.warned:
        return
    scope.session.warned.add(scope.source)
    warnings.warn(
        f"the hook {scope.hook.name!r} returned {answer}, which is no verdict on the point: "
        f"it is a row that {'every' if answer else 'no'} solution satisfies. To turn a candidate "
        "down, call node.reject() in a lazy hook. If you do mean such a row, yield it",
        SolverWarning,
        stacklevel=2,
    )


def _refuse_barred(scope: Scope, rows: list[LinearRow]) -> None:
    for column in (column for row in rows for column in row[0].tolist()):
        if column in scope.hook.barred:
            name = scope.translation.column_name(column)
            raise ModelError(f"a row must not mention {name}: {scope.hook.barred[column]}")


def _refuse_undeclared(scope: Scope, rows: list[LinearRow], declared: Booleans) -> None:
    for columns, *_ in rows:
        if not (is_declared := declared.take(columns)).all():
            name = scope.translation.column_name(int(columns[is_declared.argmin()]))
            raise ModelError(f"a row mentions {name}, which is not among the hook's variables=")


def _take_solutions(scope: Scope, answer: Any) -> None:
    for solution in each_solution(scope.translation, answer):
        with _Blaming(scope):
            partial = read_solution(scope.translation, solution)
        scope.submit(partial)


def _take_branching(scope: Scope, answer: Any) -> None:
    if answer is None:
        return
    translation = scope.translation
    with _Blaming(scope):
        if isinstance(answer, Branches):
            scope.branch([_read_child(translation, child) for child in answer.children])
        elif translation.is_variable(answer):
            scope.branch_on(translation.column(answer), 0)
        elif isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], str):
            if answer[1] not in _DIRECTIONS:
                raise ArgumentError(f"a direction is 'down' or 'up', not {answer[1]!r}")
            scope.branch_on(translation.column(answer[0]), _DIRECTIONS[answer[1]])
        else:
            raise ArgumentError(
                "a branching rule returns a variable, (variable, 'down' or 'up'), Branches or "
                f"None, not {answer!r}"
            )


def _read_child(translation: Translation, child: Any) -> list[LinearRow]:
    given = each_row(translation, child)
    return [row for part in given for row in read_row(translation, part, None, False)]


def _take_selection(scope: Scope, answer: Any) -> None:
    if answer is None:
        return
    with _Blaming(scope):
        if not isinstance(answer, Node):
            raise ArgumentError(f"a selector returns one of tree.active_nodes, not {answer!r}")
        scope.select(answer.id)


def _take_nothing(scope: Scope, answer: Any) -> None:
    """Rows that these hooks yield would be lost without a word, so they are refused."""
    if answer is None:
        return
    parts = answer if isinstance(answer, Iterator | list) else [answer]
    if any(isinstance(part, Row | Branches) or scope.translation.is_row(part) for part in parts):
        raise ArgumentError(
            f"hook {scope.hook.name!r}: {scope.hook.kind} gives nothing back; rows belong in "
            "lazy_constraint or cut_generator"
        )


_ANSWER_READERS: dict[str, Callable[[Scope, Any], None]] = {
    "lazy_constraint": _take_rows,
    "cut_generator": _take_rows,
    "heuristic": _take_solutions,
    "branching_rule": _take_branching,
    "node_selector": _take_selection,
    "node_preprocessor": _take_nothing,
    "on_incumbent": _take_nothing,
    "callback": _take_nothing,
}
