"""Compiles every Cython module of the package; the metadata is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

JOBS = os.cpu_count() or 1
SANITIZERS = (
    ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    if os.environ.get("PYOMO_GLPK_BC_SANITIZE")
    else []
)
DIRECTIVES = {
    "language_level": 3,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}


def extension(source: Path) -> Extension:
    # Fused multiply-adds would make the search depend on the processor.
    flags = [] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off"]
    flags += [*SANITIZERS, "-O1", "-g1", "-D_GLIBCXX_ASSERTIONS"] if SANITIZERS else []
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        extra_compile_args=flags,
        extra_link_args=SANITIZERS,
        define_macros=[("CYTHON_CLINE_IN_TRACEBACK", "0")],
    )


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            [extension(source) for source in sorted(Path("pyomo_glpk_bc").rglob("*.pyx"))],
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            nthreads=JOBS,
        ),
        options={"build_ext": {"parallel": JOBS}},
    )
