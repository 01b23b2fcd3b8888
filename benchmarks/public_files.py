"""Readers for the public instances of the callback suite that are not symmetric TSPs."""

import codecs
import re
from pathlib import Path

import numpy as np


def _text(path: Path) -> str:
    raw = path.read_bytes()
    is_wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    return "\n".join(text.upper().splitlines())


def _numbers(path: Path, text: str, keyword: str, count: int) -> np.ndarray:
    found = re.search(rf"^\s*{keyword}\s*:?([-+.\d\s]*)", text, re.MULTILINE)
    numbers = found[1].split() if found else []
    if len(numbers) != count:
        raise ValueError(f"{path}: {keyword} needs {count} numbers, but has {len(numbers)}")
    return np.array(numbers, float)


def read_atsp(path: Path) -> np.ndarray:
    """TSPLIB's full matrix of distances."""
    text = _text(path)
    size = int(_numbers(path, text, "DIMENSION", 1)[0])
    return _numbers(path, text, "EDGE_WEIGHT_SECTION", size * size).reshape(size, size)


def read_cvrp(path: Path) -> tuple[np.ndarray, np.ndarray, float]:
    """CVRPLIB's places, demands and capacity. The depot is the first place."""
    text = _text(path)
    size = int(_numbers(path, text, "DIMENSION", 1)[0])
    places = _numbers(path, text, "NODE_COORD_SECTION", 3 * size).reshape(size, 3)[:, 1:]
    demand = _numbers(path, text, "DEMAND_SECTION", 2 * size)[1::2]
    return places, demand, _numbers(path, text, "CAPACITY", 1)[0]


def read_steiner(path: Path) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    """SteinLib's number of nodes, the ends and costs of the edges, and the terminals, from 0."""
    text = _text(path)
    edges = np.array(re.findall(r"^\s*E\s+(\d+)\s+(\d+)\s+(\S+)", text, re.MULTILINE), float)
    terminals = np.array(re.findall(r"^\s*T\s+(\d+)", text, re.MULTILINE), int)
    for keyword, listed in (("EDGES", edges), ("TERMINALS", terminals)):
        if len(listed) != _numbers(path, text, keyword, 1)[0]:
            raise ValueError(f"{path}: it lists another number of {keyword} than it announces")
    nodes = int(_numbers(path, text, "NODES", 1)[0])
    return nodes, edges[:, :2].astype(int) - 1, edges[:, 2], terminals - 1


def read_facility(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """OR-Library's cost of opening each site, and of serving each customer from it."""
    words = _text(path).split()
    sites, customers = map(int, words[:2])
    if len(words) != 2 + 2 * sites + customers * (sites + 1):
        raise ValueError(f"{path}: its length does not fit {sites} sites and {customers} customers")
    service = np.array(words[2 + 2 * sites :], float).reshape(customers, sites + 1)[:, 1:]
    return np.array(words[3 : 2 + 2 * sites : 2], float), service
