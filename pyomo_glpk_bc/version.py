"""The package's version, which pyproject.toml reads."""

__version__ = "0.1.0"
VERSION_TUPLE = tuple(map(int, __version__.split(".")))
