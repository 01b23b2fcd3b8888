"""The Python blocks of each page run, in order, and print what their comments say."""

import re
import runpy
from pathlib import Path

import pytest

import pyomo_glpk_bc
from pyomo_glpk_bc.session.options import _READERS, _RENAMED, _SETTERS

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if "```python" in page.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_of_a_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(
        re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    )
    exec(compile(code, str(page), "exec"), {"__name__": "page"})
    promised, printed = re.findall(r"# prints (.*)", code), capsys.readouterr().out.splitlines()
    assert promised and [line for line in promised if line not in printed] == []


def test_every_option_and_public_name_is_documented():
    options = (ROOT / "docs/options.md").read_text(encoding="utf-8")
    assert [name for name in (*_READERS, *_RENAMED, *_SETTERS) if f"`{name}`" not in options] == []
    for module in (pyomo_glpk_bc, pyomo_glpk_bc.glp):
        assert [
            name
            for name in module.__all__
            if callable(each := getattr(module, name)) and not each.__doc__
        ] == []


def test_the_reference_is_current():
    """If not, run ``python docs/make_reference.py``."""
    for name, text in runpy.run_path(str(ROOT / "docs/make_reference.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text
