"""Reads every MPS file in a folder as HiGHS does, and writes and reads it in each format.

python -m tests.files.collection FOLDER
"""

import sys
import tempfile
import warnings
from multiprocessing import Pool
from pathlib import Path

from pyomo_glpk_bc import Error, SolverWarning
from tests.files.problems import FORMATS, arrays, arrays_of_highs, differences, read, write

# The fixed format keeps at least six digits; the far side of a range is a rounded sum.
TOLERANCES = {"fixed": 5e-6, "free": 1e-15, "lp": 0.0}


def faults_of(path):
    warnings.simplefilter("ignore", SolverWarning)
    try:
        P = read(path, "free")
        ours = arrays(P)
        # HiGHS drops the smallest coefficients.
        found = [f"HiGHS: {each}" for each in differences(ours, arrays_of_highs(path), 0, 1e-12)]
        with tempfile.TemporaryDirectory() as folder:
            for form in FORMATS:
                write(P, copy := Path(folder, "copy"), form)
                again = arrays(read(copy, form))
                found += [f"{form}: {each}" for each in differences(ours, again, TOLERANCES[form])]
    except Error as error:
        found = [str(error)]
    return [f"{path.name}: {each}" for each in found]


if __name__ == "__main__":
    paths, count = sorted(Path(sys.argv[1]).rglob("*.mps*")), 0
    with Pool() as pool:
        for faults in pool.imap_unordered(faults_of, paths):
            count += len(faults)
            for fault in faults:
                print(fault, flush=True)
    print(f"{len(paths)} files, {count} faults")
    sys.exit(count > 0 or not paths)
