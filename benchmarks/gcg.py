"""GCG as a peer. It needs an environment of its own, so this file is run as a script there.

python gcg.py model.lp SECONDS GAP
"""

import json
import re
import sys
from collections import defaultdict
from time import perf_counter


def main(path: str, seconds: str, gap: str) -> None:
    """It is given the blocks: the rows whose names have ``part(k)``."""
    from pygcgopt import Model

    model, blocks = Model(), defaultdict(list)
    model.readProblem(path)
    model.setParams({"limits/time": float(seconds), "limits/gap": float(gap)})
    for row in model.getConss():
        found = re.search(r"part\((\d+)\)", row.name)
        blocks[found and found[1]].append(row)
    started = perf_counter()
    model.addDecompositionFromConss(blocks.pop(None), *blocks.values())
    model.optimize()
    objective = model.getObjVal() if model.getNSols() else None
    print("\n" + json.dumps([model.getStatus(), perf_counter() - started, objective]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
