"""The package's imports and cimports go down its floors, and close no circle."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import pyomo_glpk_bc

ROOT = Path(pyomo_glpk_bc.__file__).parent
# From the bottom. Units on one floor know nothing of each other. "engine" is its loose modules.
FLOORS = [
    ["_compiled", "engine", "pyomo_versions", "version"],
    ["engine.lp", "engine.units"],
    ["engine.core"],
    ["engine.presolve"],
    ["engine.cuts", "engine.heuristics", "engine.branching", "engine.propagation"],
    ["engine.search", "engine.linear", "engine.switches"],
    ["engine.parallel"],
    ["engine.solve"],
    ["engine.benders", "engine.irreducible"],
    ["errors", "foreign_options"],
    ["convex", "options"],
    ["hooks"],
    ["report", "validation"],
    ["runner"],
    ["arrays", "glp", "plugin", "pulp"],
    [""],
    ["launcher"],
    ["__main__"],
]
FLOOR_OF = {unit: floor for floor, units in enumerate(FLOORS) for unit in units}
IMPORT = re.compile(
    r"^\s*(?:from (\.|pyomo_glpk_bc)\.?([\w.]*) c?import (\([^)]*\)|.*)"
    r"|c?import pyomo_glpk_bc\.([\w.]+))",
    re.MULTILINE,
)


def read_sources(*suffixes):
    sources = {}
    for path in ROOT.rglob("*"):
        if path.suffix in suffixes:
            parts = path.relative_to(ROOT).with_suffix("").parts
            name = ".".join(part for part in parts if part != "__init__")
            code = re.sub(r'""".*?"""', "", path.read_text(), flags=re.DOTALL)
            sources[name] = sources.get(name, "") + code
    return sources


def imports(text, modules):
    found = set()
    for start, origin, names, whole in IMPORT.findall(text):
        assert start != ".", "imports are absolute"
        for name in re.findall(r"(\w+)(?: as \w+)?", names):
            member = f"{origin}.{name}".lstrip(".")
            found.add(member if member in modules else origin)
        found |= {whole} - {""}
    return found


def unit_of(module):
    parts = module.split(".")
    return next(
        unit
        for unit in (".".join(parts[:2]), parts[0])
        if unit in FLOOR_OF and (unit != "engine" or len(parts) < 3)
    )


def faults(sources):
    graph = {name: imports(text, sources) - {name} for name, text in sources.items()}
    found = [
        f"{name} imports {other}"
        for name, others in graph.items()
        for other in others
        if unit_of(name) != unit_of(other) and FLOOR_OF[unit_of(other)] >= FLOOR_OF[unit_of(name)]
    ]
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        found.append(f"a circle: {' -> '.join(error.args[1])}")
    return found


def test_imports_go_down_and_close_no_circle():
    assert faults(read_sources(".py", ".pyi", ".pyx", ".pxd")) == []


@pytest.mark.parametrize(
    ("module", "line", "fault"),
    [
        ("engine.core.tree", "from pyomo_glpk_bc.engine.cuts.pace cimport LazyPace", "imports"),
        ("engine.cuts.pace", "from pyomo_glpk_bc.engine.branching import catalogue", "imports"),
        ("engine.model", "import pyomo_glpk_bc.errors", "imports"),
        ("hooks.scope", "    from pyomo_glpk_bc.hooks.dispatcher import Dispatcher", "a circle"),
    ],
)
def test_a_wrong_import_is_seen(module, line, fault):
    sources = read_sources(".py", ".pyi", ".pyx", ".pxd")
    sources[module] += f"\n{line}\n"
    assert any(fault in each for each in faults(sources))


def test_a_stub_exists_exactly_for_the_compiled_modules_that_python_imports():
    compiled, stubs = read_sources(".pyx"), read_sources(".pyi")
    imported = imports("\n".join(read_sources(".py", ".pyi").values()), compiled)
    assert set(stubs) == imported & set(compiled)
    for name, stub in stubs.items():
        declared = set(re.findall(r"\w+", stub))
        public = re.findall(
            r"^\s*(?:def|cdef (?:readonly|public).*) ([a-z]\w*)", compiled[name], re.M
        )
        assert set(public) <= declared, name
