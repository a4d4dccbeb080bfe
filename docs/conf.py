"""Sphinx's settings: `make docs` builds the manual into build/manual."""

import pyhazshape

project = html_title = "pyhazshape"
release = pyhazshape.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
default_role = "literal"
myst_heading_anchors = 3
napoleon_use_ivar = True
# The n in a docstring's "shape (n,)" is no link.
suppress_warnings = ["ref.python"]
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
