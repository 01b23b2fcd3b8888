"""The package's first moments: what it imports, and programs that do not import it."""

import os
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import pyomo_glpk_bc

SOLVE = """
import pyomo.environ as pyo

def solve(limit):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Binary)
    m.gain = pyo.Objective(expr=3 * m.x[0] + 4 * m.x[1] + 5 * m.x[2], sense=pyo.maximize)
    m.weight = pyo.Constraint(expr=2 * m.x[0] + 3 * m.x[1] + 4 * m.x[2] <= limit)
    pyo.SolverFactory("glpk_bc").solve(m)
    return m.gain()
"""
SHOW = """
import atexit, sys, __main__
print(sys.argv, sys.path[0], __name__, __file__, __spec__ and __spec__.name, __package__)
atexit.register(lambda: print(vars(sys.modules["__main__"]) is globals()))
sys.exit(3)
"""


def python(folder, *arguments):
    home = str(Path(pyomo_glpk_bc.__file__).parents[1])
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": home},
        capture_output=True,
        text=True,
        timeout=120,
    )


def launch(folder, *arguments):
    return python(folder, "-m", "pyomo_glpk_bc", *arguments)


def test_a_plain_solve_imports_only_what_it_needs(tmp_path):
    code = f"import sys, pyomo_glpk_bc\n{SOLVE}\nprint(solve(5), *sys.modules)"
    gain, *modules = python(tmp_path, "-c", code).stdout.split()
    parts = ("glp", "arrays", "pulp", "engine.parallel", "engine.decomposition", "hooks.dispatcher")
    parts += ("engine.linear", "engine.search.callback_context")
    spared = {"scipy", "distributed", "matplotlib", *(f"pyomo_glpk_bc.{each}" for each in parts)}
    assert gain == "7.0" and spared & set(modules) == set()


def test_the_import_leaves_the_garbage_collector_alone(tmp_path):
    code = "import gc\nfor name in 'disable', 'freeze', 'set_threshold':\n    delattr(gc, name)\n"
    code = f"import pyomo.environ\n{code}import pyomo_glpk_bc\nprint(gc.isenabled())"
    assert python(tmp_path, "-c", code).stdout.split() == ["True"]


def test_what_earlier_releases_pickled_is_found(tmp_path):
    reason = b"cpyomo_glpk_bc.engine.callback\nReason\n(I1\ntR."
    code = f"import pickle\nprint(pickle.loads({reason}).name)"
    assert python(tmp_path, "-c", code).stdout.split() == ["ROW_GENERATION"]
    assert pickle.loads(b"cpyomo_glpk_bc.runner\nExclusive\n)R.").held


def test_every_public_name_is_there():
    assert all(getattr(pyomo_glpk_bc, name) for name in pyomo_glpk_bc.__all__)
    assert set(pyomo_glpk_bc.__all__) <= set(dir(pyomo_glpk_bc))
    assert not hasattr(pyomo_glpk_bc, "missing")


@pytest.mark.parametrize("program", [["tool/show.py"], ["-m", "tool.show"], ["tool.zip"]])
def test_a_program_sees_what_python_would_show_it(program, tmp_path):
    (tmp_path / "tool").mkdir()
    (tmp_path / "tool" / "show.py").write_text(SHOW)
    with zipfile.ZipFile(tmp_path / "tool.zip", "w") as archive:
        archive.writestr("__main__.py", SHOW)
    plain, ours = (run(tmp_path, *program, "-m", "--help") for run in (python, launch))
    assert (ours.returncode, ours.stdout, ours.stderr) == (3, plain.stdout, "")


def test_an_exception_looks_the_same(tmp_path):
    (tmp_path / "fail.py").write_text("def fail():\n    1 / 0\nfail()\n")
    plain, ours = (run(tmp_path, "fail.py") for run in (python, launch))
    assert (ours.returncode, ours.stderr) == (1, plain.stderr)


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_children_find_the_solver(method, tmp_path):
    (tmp_path / "pool.py").write_text(f"""{SOLVE}
import multiprocessing
if __name__ == "__main__":
    with multiprocessing.get_context({method!r}).Pool(1) as pool:
        print(solve(4), pool.map(solve, [5, 6]))
""")
    assert launch(tmp_path, "pool.py").stdout == "5.0 [7.0, 8.0]\n"


@pytest.mark.parametrize(
    ("arguments", "reason"), [(["-m"], "usage"), (["none.py"], "cannot open 'none.py'")]
)
def test_a_bad_command_line(arguments, reason, tmp_path):
    result = launch(tmp_path, *arguments)
    assert result.returncode == 2 and reason in result.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a fork server")
def test_the_launcher_reaches_modules_that_a_fork_server_preloads(tmp_path):
    (tmp_path / "app.py").write_text(f"{SOLVE}\nGAIN = solve(5)\ndef gain():\n    return GAIN")
    (tmp_path / "main.py").write_text(
        """
import multiprocessing, app
if __name__ == "__main__":
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["app"])
    with context.Pool(1) as pool:
        print(pool.apply(app.gain))
"""
    )
    assert launch(tmp_path, "main.py").stdout == "7.0\n"


@pytest.mark.skipif(sys.platform == "win32", reason="it needs symbolic links")
def test_the_launcher_follows_links_as_python_does(tmp_path):
    (tmp_path / "release" / "bin").mkdir(parents=True)
    (tmp_path / "release" / "run.py").write_text(SHOW)
    (tmp_path / "run.py").write_text("print('another file')")
    (tmp_path / "bin").symlink_to(Path("release", "bin"))
    assert launch(tmp_path, "bin/../run.py").stdout == python(tmp_path, "bin/../run.py").stdout
