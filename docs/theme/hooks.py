"""MkDocs hooks that make the site's pages from the README, the example scripts and each package's `__all__`.

The pages in docs/ stay plain Markdown, whose links work in the repository. These hooks adapt them to the site.
"""

import re
from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import get_plugin_logger
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
SCRIPT_ALONE = re.compile(r"^\[[^]\n]+\]\(\.\./examples/(\w+)\.py\)$", re.M)
SCRIPT_LINK = re.compile(r"\]\(\.\./examples/(\w+)\.py\)")
PACKAGE_ROW = re.compile(r"^\| `(seisdl[\w.]*)` \|", re.M)

log = get_plugin_logger("seisdl")


def public_packages() -> dict[str, griffe.Module]:
    """Return seisdl and each module directly in it that has an `__all__`. The source is read, and not imported."""
    root = griffe.load("seisdl", search_paths=[ROOT])
    modules = [root, *sorted(root.modules.values(), key=lambda module: module.path)]
    return {module.path: module for module in modules if module.exports}


PACKAGES = public_packages()


def api_page(package: griffe.Module) -> str:
    """Return the Markdown of a package's page, with a mkdocstrings entry for each public name."""
    entries = [f"::: {package.path}.{name}" for name in sorted(map(str, package.exports), key=str.lower)]
    return "\n\n".join([f"# {package.path}", package.docstring.value, *entries])


def start_page() -> str:
    """Return the README as a page of the site. Its table of the manual is left out, since the site has its own."""
    text = (ROOT / "README.md").read_text("utf-8").partition("\n## Manual\n")[0]
    text = text.replace("](docs/", "](").replace("](examples/", "](../examples/")
    return text.replace("# seisdl\n", "# Getting started\n", 1)


def included_script(link: re.Match[str]) -> str:
    """Return the script that a link names, as a block of code whose anchor is the script's name."""
    name = link[1]
    code = (ROOT / "examples" / f"{name}.py").read_text("utf-8")
    return f'[](){{ #{name} }}\n\n```python title="examples/{name}.py"\n{code}```'


def on_config(config: MkDocsConfig) -> None:
    """Put each package's page below the API reference, which is the last page of the navigation."""
    (last_section,) = config.nav[-1].values()
    ((title, overview),) = last_section.pop().items()
    config.nav.append({title: [{"Overview": overview}, *({name: f"api/{name}.md"} for name in PACKAGES)]})


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the pages that are not files in docs/."""
    files.append(File.generated(config, "start.md", content=start_page()))
    for name, package in PACKAGES.items():
        files.append(File.generated(config, f"api/{name}.md", content=api_page(package)))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Show the example scripts, and lead the links that leave docs/ to pages of the site."""
    if page.file.src_uri == "examples.md":
        markdown = SCRIPT_ALONE.sub(included_script, markdown)
    if page.file.src_uri == "api.md":
        markdown = PACKAGE_ROW.sub(r"| [`\1`](api/\1.md) |", markdown)
    return SCRIPT_LINK.sub(r"](examples.md#\1)", markdown).replace("](../README.md", "](start.md")


def on_page_content(html: str, page: Page, **_: object) -> None:
    """Warn of a public name that its package's page does not show. A strict build then fails."""
    package = PACKAGES.get(page.file.name) if page.file.src_uri.startswith("api/") else None
    for name in package.exports if package else ():
        if f'id="{package.path}.{name}"' not in html:
            log.warning(f"The API reference lacks {package.path}.{name}.")
