"""What MkDocs needs beyond mkdocs.yml: the package as it installs, colours and mathematics."""

import html
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files
from pygments.formatters import HtmlFormatter

_ROOT = Path(__file__).parents[2]
_BEFORE_PLUGINS = 100
_FIGURE = re.compile(r"<td>[\d.,]+ (s|kB|MB|of [\d,]+)</td>")  # a cell that must not wrap
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_sources = tempfile.TemporaryDirectory()


@event_priority(_BEFORE_PLUGINS)
def on_config(config: Any) -> None:
    """The docstrings are read from files, by a tool that does not follow the folder mapping."""
    package, ignore = Path(_sources.name, "truegap"), shutil.ignore_patterns("__pycache__")
    for folder, target in (("toolkit", package), ("models", package / "models")):
        shutil.copytree(_ROOT / folder, target, ignore=ignore, dirs_exist_ok=True)
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_sources.name]


def on_files(files: Files, config: Any) -> None:
    colours = HtmlFormatter(style="friendly", nobackground=True).get_style_defs(".highlight")
    files.append(File.generated(config, "site/code.css", content=colours))


def on_page_content(content: str, page: Any, **_: Any) -> str:
    """Keep figures on one line, and set formulas as MathML, which needs no script or network."""

    def typeset(formula: re.Match[str]) -> str:
        source = html.unescape(formula[2])
        mathml = convert(source, display="inline" if formula[1] == "span" else "block")
        if unknown := re.search(r">(\\[a-zA-Z]+|&)<", mathml):
            raise PluginError(f"{page.file.src_uri}: {unknown[1]} is unknown, in {source.strip()}")
        return mathml

    content = _FIGURE.sub(lambda cell: cell[0].replace(" ", "&nbsp;"), content)
    return _FORMULA.sub(typeset, content)
