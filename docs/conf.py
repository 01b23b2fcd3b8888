"""Sphinx's settings: ``sphinx-build -W docs build/docs``."""

project = "pyomo-glpk-bc"
extensions = ["myst_parser"]
myst_heading_anchors = 2
html_show_copyright = False
