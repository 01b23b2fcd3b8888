"""The package's exceptions and its warning."""

from pyomo_glpk_bc.engine.interface.errors import DebugSolutionError, Error
from pyomo_glpk_bc.pyomo_versions import IncompatibleModelError

__all__ = [
    "ArgumentError",
    "DebugSolutionError",
    "Error",
    "ExpiredError",
    "ModelError",
    "OptionError",
    "SolverWarning",
    "StateError",
]


class ModelError(Error, IncompatibleModelError, ValueError):
    """The model, or a row from a hook, holds something that the solver cannot take."""

    def __init__(self, *arguments: object) -> None:
        # In Pyomo 6.9.2 the base class takes no message.
        Exception.__init__(self, *arguments)


class OptionError(Error, ValueError):
    """An option of a solve or of a hook has an unknown name or a bad value."""


class ArgumentError(Error, ValueError):
    """A hook passed or gave back something that is not valid there."""


class StateError(Error, RuntimeError):
    """An action is not possible at this point, such as in this kind of hook."""


class ExpiredError(StateError):
    """A node or a tree was used after its hook had returned."""


class SolverWarning(UserWarning):
    """The solve goes on, but probably not as the user meant."""
