"""Sphinx's settings. `make_site.py` gathers the sources."""

import re
import runpy
from pathlib import Path
from typing import Any

from pygments.lexers import TextLexer

import radarflow

HERE = Path(__file__).parent
INTERNAL = runpy.run_path(str(HERE.parents[1] / "tests/compatibility/surface.py"))["_INTERNAL"]
SIGNS = re.compile(r"(?P<code>`[^`]*`|^\s*(>>>|\.\.\.) .*)|\||(?<=, )\*(?=\w)")

project, release = "radarflow", radarflow.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["scripts", "gallery/*.ipynb", "jupyter_execute"]
default_role = "py:obj"
smartquotes_action = "D"  # only dashes, so that a quoted name can be copied into a script

html_theme, html_title = "furo", f"{project} {release}"
html_static_path, html_css_files = ["static"], ["site.css"]
html_show_copyright = html_copy_source = False

myst_heading_anchors = 4
nb_execution_timeout, nb_execution_raise_on_error = 600, True

autodoc_default_options = {
    "members": True,
    "inherited-members": "tuple,BaseException",
    "show-inheritance": True,
}
autodoc_member_order, autodoc_typehints = "groupwise", "none"
autosummary_generate = False
napoleon_google_docstring = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]  # or each would link to another class's namesake

sphinx_gallery_conf = {
    "examples_dirs": "scripts",
    "gallery_dirs": "gallery",
    "filename_pattern": ".",
    "within_subsection_order": "make_site.gallery_place",
    "capture_repr": (),
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "show_signature": False,
    "image_srcset": ["2x"],
}


def plain_signs(app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """In a docstring |x| is a magnitude and (n, *shape) a shape, and neither is markup."""
    lines[:] = [SIGNS.sub(lambda sign: sign["code"] or f"\\{sign[0]}", line) for line in lines]


def internal(app: Any, what: str, name: str, thing: Any, skip: bool, options: Any) -> bool | None:
    """Leave out what may change between releases."""
    owner = getattr(radarflow, app.env.docname.rpartition("/")[2], None)
    bases = getattr(owner, "__mro__", ())
    return any(name in INTERNAL.get(base.__name__, "").split() for base in bases) or None


def public_bases(app: Any, name: str, thing: Any, options: Any, bases: list[Any]) -> None:
    """Name a public base as users do, and pass over the helpers."""
    known = (
        base
        for base in thing.__mro__[1:]
        if base.__module__ == "builtins" or base.__name__ in radarflow.__all__
    )
    bases[:] = [f":class:`{next(known).__name__}`"]


def setup(app: Any) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("autodoc-process-docstring", plain_signs)
    app.connect("autodoc-skip-member", internal)
    app.connect("autodoc-process-bases", public_bases)
