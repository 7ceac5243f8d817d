"""The site. Its source is the whole project, so that links are the same there and in a clone."""

import re
import shutil
from pathlib import Path

MANUAL = "".join(page.read_text("utf-8") for page in Path(__file__).parent.glob("*.md"))

project = "goodboussinesq"
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "docs/*.rst", "examples/*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # The tests run the notebook.
smartquotes = False
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_rtype = False

html_theme = "furo"
html_title = project
html_show_copyright = False
html_copy_source = False


def menu(readme: str) -> str:
    """The side bar, from the README's tables of pages."""
    trees = []
    for caption, rows in re.findall(r"^\| (.+?) \| *\|\n\|---\|---\|\n((?:\|.*\n)+)", readme, re.M):
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\.\w+\)", rows, re.M)
        entries = "".join(f"{title} <{page}>\n" for title, page in pages)
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n")
    return "".join(trees)


def adapt(app, name, source):
    if name == root_doc:
        source[0] += menu(source[0])
    # A line that only links to a script also shows it.
    script = r"^\[`examples/\w+\.py`\]\((.+)\)$"
    source[0] = re.sub(script, r"\g<0>\n\n```{literalinclude} \1\n```", source[0], flags=re.M)


def keep_bars(app, what, name, item, options, lines):
    """In our docstrings |z| is an absolute value, and not a substitution."""
    lines[:] = [line if line.startswith(">>>") else line.replace("|", r"\|") for line in lines]


def skip_internals(app, what, name, item, skip, options):
    """Of a class's members, only those that the manual names are supported."""
    is_field = (item.__doc__ or "").startswith("Alias for field")
    return skip or is_field or (what != "module" and not re.search(rf"\.{name}\b", MANUAL))


def add_index(app, error):
    if not error:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", adapt)
    app.connect("autodoc-process-docstring", keep_bars)
    app.connect("autodoc-skip-member", skip_internals)
    app.connect("build-finished", add_index)
