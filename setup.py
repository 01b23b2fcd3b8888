"""Compiles every Cython module of the package; the metadata is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

JOBS = os.cpu_count() or 1
DIRECTIVES = {
    "language_level": 3,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}


def extension(source: Path) -> Extension:
    # Fused multiply-adds would make the search depend on the processor.
    flags = [] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off"]
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        extra_compile_args=flags,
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
