"""Reads the distances of a symmetric TSPLIB file (Reinelt, 1991)."""

import codecs
import re
from pathlib import Path

import numpy as np

# For each layout of an explicit matrix: whether its numbers fill the lower triangle row by row
# (otherwise the upper one), and whether the diagonal is among them.
TRIANGLES = {
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
}


def read_tsplib(path: str | Path) -> tuple[np.ndarray, np.ndarray | None]:
    """The matrix of distances, and the cities' places if the file has them."""
    try:
        header, sections = _parse(_decode(Path(path).read_bytes()))
        return _instance(header, sections)
    except KeyError as error:
        raise ValueError(f"{path}: it has no {error.args[0]}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _decode(raw: bytes) -> str:
    is_wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only names and comments can hold other than ASCII, and they are not used.
    return raw.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")


def _parse(text: str) -> tuple[dict[str, str], dict[str, list[float]]]:
    header: dict[str, str] = {}
    sections: dict[str, list[float]] = {}
    numbers = None
    for line_number, line in enumerate(text.splitlines(), 1):
        keyword, value = re.fullmatch(r"\s*([A-Za-z_]*)\s*:?\s*(.*?)\s*", line).groups()
        keyword = keyword.upper()
        if keyword == "EOF":
            break
        if keyword.endswith("_SECTION"):
            numbers = sections.setdefault(keyword, [])
        elif keyword:
            header[keyword] = value.upper()
            continue
        try:
            if value:
                numbers.extend(map(float, value.split()))
        except (AttributeError, ValueError):
            raise ValueError(f"line {line_number} cannot be read: {line.strip()!r}") from None
    return header, sections


def _instance(
    header: dict[str, str], sections: dict[str, list[float]]
) -> tuple[np.ndarray, np.ndarray | None]:
    if not header.get("TYPE", "TSP").startswith("TSP") or "FIXED_EDGES_SECTION" in sections:
        raise ValueError("only plain symmetric instances (TYPE: TSP) are supported")
    size, kind = int(header["DIMENSION"]), header["EDGE_WEIGHT_TYPE"]
    if size < 3:
        raise ValueError(f"a tour needs at least 3 cities, but DIMENSION is {size}")
    if kind == "EXPLICIT":
        distance = _matrix(header["EDGE_WEIGHT_FORMAT"], sections["EDGE_WEIGHT_SECTION"], size)
        listed = sections.get("DISPLAY_DATA_SECTION")
        places = None if listed is None else _places(listed, size)
    else:
        places = _places(sections["NODE_COORD_SECTION"], size)
        distance = _distances(kind, places)
    if not np.isfinite(distance).all() or (distance != distance.T).any():
        raise ValueError("the distances are not finite and symmetric")
    return distance, places[:, ::-1] if kind == "GEO" else places


def _places(numbers: list[float], size: int) -> np.ndarray:
    if len(numbers) != 3 * size:
        raise ValueError(f"{size} cities need {3 * size} numbers, but there are {len(numbers)}")
    table = np.reshape(numbers, (size, 3))
    return table[table[:, 0].argsort(kind="stable"), 1:]


def _matrix(layout: str, numbers: list[float], size: int) -> np.ndarray:
    if layout == "FULL_MATRIX":
        rows, columns = np.indices((size, size)).reshape(2, -1)
    elif layout in TRIANGLES:
        is_lower, has_diagonal = TRIANGLES[layout]
        gap = 0 if has_diagonal else 1
        rows, columns = np.tril_indices(size, -gap) if is_lower else np.triu_indices(size, gap)
    else:
        raise ValueError(f"the EDGE_WEIGHT_FORMAT {layout} is not supported")
    if len(numbers) != len(rows):
        raise ValueError(f"{layout} needs {len(rows)} weights, but there are {len(numbers)}")
    distance = np.zeros((size, size))
    distance[columns, rows] = numbers
    distance[rows, columns] = numbers
    return distance


def _distances(kind: str, places: np.ndarray) -> np.ndarray:
    """TSPLIB rounds each distance to a whole number, in a way that depends on the kind."""
    offsets = np.abs(places[:, None] - places)
    squared = (offsets**2).sum(axis=2)
    if kind == "EUC_2D":
        return np.floor(np.sqrt(squared) + 0.5)
    if kind == "CEIL_2D":
        return np.ceil(np.sqrt(squared))
    if kind == "ATT":
        return np.ceil(np.sqrt(squared / 10))
    if kind == "MAN_2D":
        return np.floor(offsets.sum(axis=2) + 0.5)
    if kind == "MAX_2D":
        return np.floor(offsets.max(axis=2) + 0.5)
    if kind != "GEO":
        raise ValueError(f"the EDGE_WEIGHT_TYPE {kind} is not supported")
    # Coordinates are degrees.minutes. The published optima rest on these two constants.
    degrees = np.trunc(places)
    latitude, longitude = (3.141592 * (degrees + (places - degrees) * 5 / 3) / 180).T
    along = np.cos(longitude[:, None] - longitude)
    apart, together = np.cos(latitude[:, None] - latitude), np.cos(latitude[:, None] + latitude)
    cosine = 0.5 * ((1 + along) * apart - (1 - along) * together)
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)
