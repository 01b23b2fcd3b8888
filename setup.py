"""Compiles the package's Cython modules into one library; the metadata is in pyproject.toml."""

import gc
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from os.path import getmtime
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

LIBRARY = "pyomo_glpk_bc._compiled"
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


def start_of(member: Extension) -> str:
    """Its function in place of PyInit_..., which names only the last part of the module's name."""
    return "start_" + member.name.replace(".", "__")


class BuildOneLibrary(build_ext):
    members: list[Extension]

    def build_extension(self, library: Extension) -> None:
        self.header_flags = []
        if sys.platform == "linux" and not SANITIZERS:
            try:
                self.header_flags = ["-include", str(self.precompile(library))]
            except CompileError:
                self.warn("building without precompiled headers")
        # MSVC's compiler object sets itself up in its first call.
        objects = [self.compile_member(self.members[0])]
        with ThreadPoolExecutor(JOBS) as pool:
            objects += pool.map(self.compile_member, self.members[1:])
        self.list_members(Path(self.build_temp, "members.h"))
        library.include_dirs.append(self.build_temp)
        library.extra_objects = library.depends = objects
        super().build_extension(library)

    def compile_member(self, member: Extension) -> str:
        (source,) = member.sources
        (compiled,) = self.compiler.object_filenames([source], output_dir=self.build_temp)
        is_current = Path(compiled).exists() and getmtime(compiled) > getmtime(source)
        if self.force or not is_current:
            renaming = (f"PyInit_{member.name.rpartition('.')[2]}", start_of(member))
            self.compiler.compile(
                [source],
                output_dir=self.build_temp,
                macros=[*member.define_macros, renaming, ("CYTHON_NO_PYINIT_EXPORT", None)],
                extra_postargs=[*member.extra_compile_args, *self.header_flags],
            )
        return compiled

    def list_members(self, header: Path) -> None:
        starts = [start_of(member) for member in self.members]
        names = ", ".join(f'"{member.name}"' for member in self.members)
        header.write_text(
            "".join(f'extern "C" PyObject* {start}();\n' for start in starts)
            + f"static const int MEMBER_COUNT = {len(starts)};\n"
            + f"static const char* MEMBER_NAMES[] = {{{names}}};\n"
            + f"static PyObject* (*MEMBER_STARTS[])() = {{{', '.join(starts)}}};\n"
        )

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
    modules = cythonize(
        [extension(source) for source in sorted(Path("pyomo_glpk_bc").rglob("*.pyx"))],
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        nthreads=JOBS,
    )
    BuildOneLibrary.members = [module for module in modules if module.name != LIBRARY]
    setup(
        ext_modules=[module for module in modules if module.name == LIBRARY],
        cmdclass={"build_ext": BuildOneLibrary},
    )
