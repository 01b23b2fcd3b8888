"""Sphinx's settings: ``sphinx-build -W docs build/docs``."""

project = "pyomo-glpk-bc"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 2
autodoc_member_order = "bysource"
autodoc_typehints = "none"
html_show_copyright = False
