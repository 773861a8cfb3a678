"""The site's navigation, the index page and the README each list the whole manual."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]


def test_the_three_lists_of_pages_agree():
    navigation = str(yaml.safe_load((ROOT / "mkdocs.yml").read_text("utf-8"))["nav"])
    index = (ROOT / "docs/index.md").read_text("utf-8")
    readme = (ROOT / "README.md").read_text("utf-8").partition("\n## Manual\n")[2]
    pages = re.findall(r"\]\(docs/([\w-]+\.md)\)", readme)

    assert re.findall(r"[\w-]+\.md", navigation) == ["index.md", "start.md", *pages]
    assert re.findall(r"\]\(([\w-]+\.md)\)", index) == pages
    assert sorted(page.name for page in (ROOT / "docs").glob("*.md")) == sorted(["index.md", *pages])
