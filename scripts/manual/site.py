"""MkDocs hooks: the README as the home page, and equations as pictures that need no script or font."""

import html
import re
from pathlib import Path
from xml.etree import ElementTree

import ziamath
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_LINK = re.compile(r"\[([^\]]+)\]\((?!https?:|#)([^)#]+)[^)]*\)")
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_UNITS_PER_EM = 20
_MATH_SIZE = 22  # beside sans-serif text, the math font looks small at the same size

ziamath.config.svg2 = False  # so that glyphs have no ids, which would repeat on a page
ziamath.config.precision = 2


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (Path(config.docs_dir).parent / "README.md").read_text(encoding="utf-8")
    home = _LINK.sub(lambda link: link[0].replace("](", "](../").replace("../docs/", ""), readme)
    files.append(File.generated(config, "index.md", content=home))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """A link to the checkout's other files becomes its text, as the site does not hold them."""
    docs = Path(config.docs_dir).resolve()

    def kept_inside(link: re.Match[str]) -> str:
        target = (docs / page.file.src_uri).parent.joinpath(link[2]).resolve()
        return link[1] if target.exists() and not target.is_relative_to(docs) else link[0]

    return _LINK.sub(kept_inside, markdown)


def on_page_content(content: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    return _EQUATION.sub(lambda found: _drawn(found[1], html.unescape(found[2]).strip()), content)


def _drawn(tag: str, tex: str) -> str:
    equation = ziamath.Latex(tex, size=_MATH_SIZE, inline=tag == "span", color="currentColor")
    if unknown := re.findall(r"\\[A-Za-z]+", "".join(equation.mathml.itertext())):
        raise PluginError(f"the equation {tex} has the unknown command {unknown[0]}")
    svg = equation.svgxml()
    _, top, width, height = (float(number) / _UNITS_PER_EM for number in svg.attrib["viewBox"].split())
    style = f"width:{width:.2f}em;height:{height:.2f}em;vertical-align:{-top - height:.2f}em"
    svg.attrib |= {"style": style, "role": "img", "aria-label": tex}
    return f'<{tag} class="equation">{ElementTree.tostring(svg, encoding="unicode")}</{tag}>'
