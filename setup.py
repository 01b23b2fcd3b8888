"""Compiles every Cython module of the package; the metadata is in pyproject.toml."""

import gc
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

JOBS = os.cpu_count() or 1
SANITIZERS = {"": [], "thread": ["-fsanitize=thread"]}.get(
    os.environ.get("PYOMO_GLPK_BC_SANITIZE", ""),
    ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
)
DIRECTIVES = {
    "language_level": 3,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}
# Parsing these would be half the work of compiling a module.
HEADERS = ("Python.h", "algorithm", "cmath", "deque", "ios", "stdexcept", "unordered_map", "vector")

# Cython makes millions of objects that stay, and the collector would look at them again and again.
gc.set_threshold(1_000_000)


def extension(source: Path) -> Extension:
    # Fused multiply-adds would make the search depend on the processor.
    flags = ["-std=c++17", "-O2", "-g0", "-ffp-contract=off"]
    if sys.platform == "win32":
        flags = ["/std:c++17", "/fp:precise"]
    flags += [*SANITIZERS, "-O1", "-g1", "-D_GLIBCXX_ASSERTIONS"] if SANITIZERS else []
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        extra_compile_args=flags,
        extra_link_args=SANITIZERS,
        define_macros=[("CYTHON_CLINE_IN_TRACEBACK", "0")],
    )


class BuildWithSharedHeaders(build_ext):
    def build_extensions(self) -> None:
        if sys.platform == "linux" and not SANITIZERS:
            try:
                header = self.precompile(self.extensions[0])
            except CompileError:
                self.warn("building without precompiled headers")
            else:
                for each in self.extensions:
                    each.extra_compile_args = [*each.extra_compile_args, "-include", str(header)]
        super().build_extensions()

    def precompile(self, model: Extension) -> Path:
        """GCC takes the result only if its flags fit, and otherwise reads the header itself."""
        header = Path(self.build_temp, "shared.cpp")
        header.parent.mkdir(parents=True, exist_ok=True)
        lines = ["#define PY_SSIZE_T_CLEAN", *(f"#include <{name}>" for name in HEADERS)]
        header.write_text("\n".join(lines) + "\n")
        (compiled,) = self.compiler.compile(
            [str(header)],
            output_dir=self.build_temp,
            macros=model.define_macros,
            extra_preargs=["-x", "c++-header"],
            extra_postargs=model.extra_compile_args,
        )
        Path(compiled).replace(f"{header}.gch")
        return header


if __name__ == "__main__":
    setup(
        ext_modules=cythonize(
            [extension(source) for source in sorted(Path("pyomo_glpk_bc").rglob("*.pyx"))],
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            nthreads=JOBS,
        ),
        cmdclass={"build_ext": BuildWithSharedHeaders},
        options={"build_ext": {"parallel": JOBS}},
    )
