"""The routines that read and write files."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pyomo_glpk_bc.errors import ArgumentError, ModelError
from pyomo_glpk_bc.glp.arguments import read_choice
from pyomo_glpk_bc.glp.constants import GLP_MPS_DECK, GLP_MPS_FILE
from pyomo_glpk_bc.glp.files.lp_reader import read_lp
from pyomo_glpk_bc.glp.files.lp_writer import lp_lines
from pyomo_glpk_bc.glp.files.mps_reader import read_mps
from pyomo_glpk_bc.glp.files.mps_writer import mps_lines
from pyomo_glpk_bc.glp.files.text import Fault, Text, write_lines
from pyomo_glpk_bc.glp.problem import about_to_change, glp_prob, scope_of

Path = str | os.PathLike[str]


class _Inaccessible(ArgumentError, OSError):
    """The system does not let the file be read or written."""


def glp_read_mps(P: glp_prob, fmt: int, parm: None, fname: Path) -> int:
    """Replace the problem by that of an MPS file, and return 0.

    ``fmt`` is ``GLP_MPS_DECK`` for fixed columns or ``GLP_MPS_FILE`` for the free format.
    """
    is_fixed = _is_fixed(fmt, "glp_read_mps")
    return _read(P, lambda text: read_mps(text, is_fixed), parm, fname, "glp_read_mps")


def glp_read_lp(P: glp_prob, parm: None, fname: Path) -> int:
    """Replace the problem by that of a file in the LP format of CPLEX, and return 0."""
    return _read(P, read_lp, parm, fname, "glp_read_lp")


def glp_write_mps(P: glp_prob, fmt: int, parm: None, fname: Path) -> int:
    """Write an MPS file, gzipped if its name ends in ``.gz``, and return 0."""
    is_fixed = _is_fixed(fmt, "glp_write_mps")
    with _file(P, parm, fname, "glp_write_mps") as path:
        write_lines(path, mps_lines(P, is_fixed))
    return 0


def glp_write_lp(P: glp_prob, parm: None, fname: Path) -> int:
    """Write an LP file, gzipped if its name ends in ``.gz``, and return 0."""
    with _file(P, parm, fname, "glp_write_lp") as path:
        write_lines(path, lp_lines(P))
    return 0


def _is_fixed(fmt: Any, routine: str) -> bool:
    return read_choice(fmt, (GLP_MPS_DECK, GLP_MPS_FILE), "format", routine) == GLP_MPS_DECK


def _read(
    problem: glp_prob, read: Callable[[Text], glp_prob], parm: Any, fname: Any, routine: str
) -> int:
    with _file(problem, parm, fname, routine) as path:
        found = read(Text(path))
    about_to_change(problem, routine)
    vars(problem).update(vars(found))
    return 0


@contextmanager
def _file(problem: glp_prob, parm: Any, fname: Any, routine: str) -> Iterator[str]:
    scope_of(problem)
    if parm is not None:
        raise ArgumentError(f"{routine}: parm must be None, not {parm!r}")
    if not isinstance(fname, str | bytes | os.PathLike) or "\0" in (path := os.fsdecode(fname)):
        raise ArgumentError(f"{routine}: {fname!r} is not the name of a file")
    try:
        yield path
    except Fault as fault:
        place = f"{path}, line {fault.line}" if fault.line else path
        raise ModelError(f"{routine}: {place}: {fault}") from None
    except OSError as error:
        raise _Inaccessible(f"{routine}: {path}: {error.strerror}") from error
