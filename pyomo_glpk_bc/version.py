"""The package's version, which pyproject.toml reads."""

VERSION_TUPLE = (0, 1, 0)
__version__ = "0.1.0"
