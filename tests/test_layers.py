"""The package's imports and cimports go down its layers, and close no circle."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import pyomo_glpk_bc

ROOT = Path(pyomo_glpk_bc.__file__).parent
# From the bottom. Units of one layer know nothing of each other.
LAYERS = [
    ["_compiled", "engine", "engine.support", "pyomo_versions", "version"],
    ["engine.interface"],
    ["engine.lp", "engine.units"],
    ["engine.state"],
    ["engine.presolve"],
    [
        f"engine.{name}"
        for name in ("constraints", "cuts", "heuristics", "branching", "propagation")
    ],
    ["engine.search", "engine.linear"],
    ["engine.parallel", "engine.retries"],
    ["engine.unit_solve"],
    ["engine.solve"],
    ["engine.decomposition"],
    ["errors"],
    ["convex"],
    ["hooks"],
    ["report"],
    ["session"],
    ["analysis"],
    ["arrays", "glp", "graphs", "plugin", "pulp"],
    [""],
    ["launcher"],
    ["__main__"],
]
LAYER_OF = {unit: layer for layer, units in enumerate(LAYERS) for unit in units}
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
    """A new folder or loose module has no layer, and so fails the test until it is given one."""
    parts = module.split(".")
    return ".".join(parts[: 2 if parts[0] == "engine" else 1])


def faults(sources):
    graph = {name: imports(text, sources) - {name} for name, text in sources.items()}
    found = [
        f"{name} imports {other}"
        for name, others in graph.items()
        for other in others
        if unit_of(name) != unit_of(other) and LAYER_OF[unit_of(other)] >= LAYER_OF[unit_of(name)]
    ]
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        found.append(f"a circle: {' -> '.join(error.args[1])}")
    return found


def test_every_module_has_a_layer_and_few_lie_loose_in_the_engine():
    assert set(map(unit_of, read_sources(".py", ".pyx", ".pxd"))) == set(LAYER_OF)
    loose = {path.stem for path in ROOT.glob("engine/*.p*")} - {"__init__"}
    assert len(loose) <= 4


def mentions(pattern, folders):
    """The files of these folders of the engine that match, comments included."""
    paths = (path for folder in folders for path in ROOT.glob(f"engine/{folder}/**/*.p[yx]*"))
    sources = [path for path in paths if path.suffix != ".pyc"]
    assert sources
    return [path.name for path in sources if re.search(pattern, path.read_text(), re.IGNORECASE)]


def test_only_handlers_and_the_problem_know_the_kinds_of_constraint():
    kinds = r"ordered.?set|\bSOS|curve|tangent|univariate"
    general = "lp state presolve cuts heuristics branching propagation search linear parallel"
    assert mentions(kinds, general.split()) == []
    assert mentions(kinds, ["constraints"]) != []


def test_only_the_lp_folder_knows_the_simplex():
    inside = r"lp\.simplex|\b(lp|solver)\.(state|matrix|sifting|_[a-z])|\b_is_basic\b\("
    others = {path.parent.name for path in ROOT.glob("engine/*/__init__.py")} - {"lp"}
    assert mentions(inside, others) == []
    assert mentions(inside, ["lp"]) != []


def test_imports_go_down_and_close_no_circle():
    assert faults(read_sources(".py", ".pyi", ".pyx", ".pxd")) == []


@pytest.mark.parametrize(
    ("module", "line", "fault"),
    [
        ("engine.state.tree", "from pyomo_glpk_bc.engine.cuts.pace cimport LazyPace", "imports"),
        ("engine.cuts.pace", "from pyomo_glpk_bc.engine.branching import catalogue", "imports"),
        ("engine.interface.model", "import pyomo_glpk_bc.errors", "imports"),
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
