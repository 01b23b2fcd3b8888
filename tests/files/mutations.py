"""Damages files at random. Each is refused with its line, or read and then survives a copy.

python -m tests.files.mutations COUNT
"""

import gzip
import random
import re
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from pyomo_glpk_bc import ModelError, SolverWarning
from tests.files.problems import FORMATS, arrays, differences, read, write
from tests.files.samples import LP, MPS, TEXTS

ODD = r"nan inf -inf 1e999 1e20 -1e30 1e-400 1_0 0x1 . e $ * : <= >= = + - [ ^ \ ~upper free SOS"
WORDS = [
    *(each.encode() for each in (*MPS.split(), *LP.split(), *ODD.split(), "é", "٣", "9" * 400)),
    *(b"\0", b"\xff", b"\t", b"\r", b"\n", b"\x0c", b"\xef\xbb\xbf", b"\xff\xfe", b""),
]


def mutated(data, chance):
    for _ in range(chance.choice((1, 1, 2, 5))):
        unit = chance.choice((rb".", rb"\S+|\s+", rb"\S+|\s+", rb"[^\n]*\n?"))
        parts = re.findall(unit, data, re.DOTALL) or [b""]
        first, second = (chance.randrange(len(parts)) for _ in range(2))
        match chance.randrange(12):
            case 0:
                del parts[first:]
            case 1 | 2:
                del parts[first]
            case 3 | 4:
                parts.insert(first, parts[second])
            case 5 | 6:
                parts[first], parts[second] = parts[second], parts[first]
            case 7:
                parts[first] = chance.randbytes(1)
            case _:
                parts[first] = chance.choice(WORDS)
        data = b"".join(parts)
    return data


def outcome(seed, folder):
    chance, form = random.Random(seed), FORMATS[seed % 3]
    data = TEXTS[form].encode()
    data = mutated(gzip.compress(data, mtime=0) if seed % 20 == 0 else data, chance)
    (path := folder / "model").write_bytes(data)
    try:
        P = read(path, form)
    except ModelError as error:
        assert re.search(r", line \d+: ", str(error)), (seed, error)
        return "refused"
    copy_form = chance.choice(("free", "lp"))
    if copy_form == "free" and any(row.lower > row.upper for row in P._rows):
        return "read"
    write(P, path, copy_form)
    assert not differences(arrays(P), arrays(read(path, copy_form)), 1e-15), seed
    return "read"


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", SolverWarning)
    with tempfile.TemporaryDirectory() as name:
        print(Counter(outcome(seed, Path(name)) for seed in range(int(sys.argv[1]))))
