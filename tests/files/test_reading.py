import gzip
import re
from collections import Counter

import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc import glp
from pyomo_glpk_bc.glp.files import text as text_module
from tests.files.mutations import outcome
from tests.files.problems import FORMATS, arrays, arrays_of_highs, differences, read
from tests.files.samples import EXPECTED, LP, MPS, TEXTS


def read_bytes(data, form, folder):
    (path := folder / "model").write_bytes(data)
    return read(path, form)


SAVINGS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.replace("A comment", "Größe").encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "lower case": lambda text: text.lower().encode(),
    "upper case": lambda text: text.upper().encode(),
    "blank lines": lambda text: text.replace("\n", "  \n\n").encode(),
    "no margin": lambda text: re.sub("(?m)^ +", "", text).encode(),
    "indented": lambda text: re.sub("(?m)^", "  ", text).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-8-sig")),
}


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("save", SAVINGS.values(), ids=SAVINGS)
def test_however_it_is_saved(save, form, tmp_path):
    P = read_bytes(save(TEXTS[form]), form, tmp_path)
    assert differences(EXPECTED, arrays(P)) == []
    names = glp.glp_get_obj_name(P), glp.glp_get_row_name(P, 4), glp.glp_get_col_name(P, 2)
    assert [name.lower() for name in names] == ["gain", "span", "count"]


def test_highs_reads_the_sample_alike(tmp_path):
    (path := tmp_path / "model.mps").write_text(MPS)
    assert differences(EXPECTED, arrays_of_highs(path)) == []


@pytest.mark.parametrize("form", ["fixed", "free"])
def test_blanks_in_fixed_fields(form, tmp_path):
    text = MPS.replace("count", "my co").replace("RHS    ", "       ").replace("BND", "   ")
    text = text.replace("my co     mix", "          mix")
    P = read_bytes(text.encode(), form, tmp_path)
    assert differences(EXPECTED, arrays(P)) == [] and glp.glp_get_col_name(P, 2) == "my co"


def test_a_second_set_leaves_the_first_alone(tmp_path):
    text = MPS.replace("RANGES", " RHS2 cap 99\nRANGES").replace("ENDATA", " FX B flow 1\nENDATA")
    assert differences(EXPECTED, arrays(read_bytes(text.encode(), "free", tmp_path))) == []


def test_free_lines_without_the_names_of_sets(tmp_path):
    text = re.sub(" +(RHS|RNG|BND) +", " ", MPS).replace("2.5E-1", "2.5D-1")
    assert differences(EXPECTED, arrays(read_bytes(text.encode(), "free", tmp_path))) == []


FAULTS = [
    (MPS, "flow      gain      -1 ", "flow      gian      -1 ", 18, "no row named 'gian'"),
    (MPS, "1.5", "1,5", 15, "expected a number, not '1,5'"),
    (MPS, "1.5", "nan", 15, "expected a number"),
    (MPS, "1.5 ", "1e25", 15, "must be less than"),
    (MPS, "count     mix", "count     cap", 16, "second entry in row 'cap'"),
    (MPS, " E  mix", " E  cap", 9, "'cap' already"),
    (MPS, " G  need", " X  need", 8, "expected N, E, L or G"),
    (MPS, " MI BND       slack\n", "", 29, "negative upper bound"),
    (MPS, "RHS       gain", "RHS       need", 23, "second entry in RHS"),
    (MPS, "ENDATA", "QUADOBJ\n flow flow 1\nENDATA", 32, "quadratic"),
    (MPS, "ENDATA", "SOS\n S1 SOS set 1\nENDATA", 32, "ordered sets"),
    (MPS, "ENDATA\n", "", 30, "without ENDATA"),
    (LP, "Maximize", "Maximal", 2, "expected Minimize or Maximize"),
    (LP, "+ 0 slack", "+ [ slack ^ 2 ] / 2", 4, "quadratic"),
    (LP, "flow = 0", "flow = 2 pick", 8, "only a number"),
    (LP, "flow = 0", "flow = 2 + pick", 8, "only a number"),
    (LP, "2 pick + count", "2 pick count", 6, "not 'count'"),
    (LP, "1.5count", "1,5 count", 3, "decimal"),
    (LP, "count <= 10", "count >= 10", 6, "both be"),
    (LP, "mix:", "cap:", 8, "'cap' already"),
    (LP, "-inf <= slack", "slack", 13, "negative upper bound"),
    (LP, "flow <= 20", "flow >= inf", 12, "no number lies"),
    (LP, "End", "Semi-continuous\n flow >= 2\nEnd", 19, "semi-continuous"),
    (LP, "End\n", "", 17, "without End"),
]


@pytest.mark.parametrize(("text", "old", "new", "line", "reason"), FAULTS, ids=lambda _: "")
def test_a_fault_is_named_with_its_line_and_the_problem_stays(
    text, old, new, line, reason, tmp_path
):
    form = "lp" if text is LP else "free"
    P = read_bytes(text.encode(), form, tmp_path)
    (path := tmp_path / "bad").write_text(text.replace(old, new, 1))
    with pytest.raises(bc.ModelError, match=f"bad, line {line}: .*{reason}"):
        if form == "lp":
            glp.glp_read_lp(P, None, path)
        else:
            glp.glp_read_mps(P, glp.GLP_MPS_FILE, None, path)
    assert differences(EXPECTED, arrays(P)) == []


def test_bad_arguments(tmp_path):
    P = glp.glp_create_prob()
    for routine in (glp.glp_read_lp, glp.glp_write_lp):
        for parm, name, reason in [
            (None, tmp_path / "no" / "file", "No such file"),
            (None, tmp_path, "directory|denied"),
            (None, 1, "not the name of a file"),
            (1, tmp_path / "a", "parm must be None"),
        ]:
            with pytest.raises(bc.ArgumentError, match=reason):
                routine(P, parm, name)
    with pytest.raises(bc.ArgumentError, match="3 is not a valid format"):
        glp.glp_read_mps(P, 3, None, "a")


def test_the_unpacked_size_is_limited(tmp_path):
    member = gzip.compress(b"*" * 2**20)
    with pytest.raises(bc.ModelError, match="limit of 256 MiB"):
        read_bytes(member * (100 * text_module.MOST_BYTES >> 20), "free", tmp_path)


def test_mutated_files(tmp_path):
    counts = Counter(outcome(seed, tmp_path) for seed in range(1500))
    assert min(counts["read"], counts["refused"]) > 100
