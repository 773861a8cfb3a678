"""Every command and Python example in the manual, in its order, on miniature surveys."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from seisdl.cli import export, inspect
from seisdl.viewer.project import Project
from seisdl.viewer.settings import parse_arguments

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`(\S+)`:\n\n)?^```(\w*)\n(.*?)^```", re.M | re.S)  # a file's name, the language, the text
BRIEFLY = {
    "horizons": "validation_share=0 batch_size=4 model.width=8",
    "faults": "batch_size=2 datamodule.patch=[32,32] datamodule.validation_batches=1",
    "units": "batch_size=2 datamodule.patch=[32,32] datamodule.validation_batches=1",
    "denoise": "datamodule.validation_batches=1",
    "lista": "",
    "sstnet": "traces=10 transform.iterations=5 model.steps=2 cache_dir=cache",
    "sstnet_distill": "model.steps=2",
    "facies": "validate=false model.cycles=3",
    "facies_end_to_end": "validate=false model.cycles=3",
    "gas": "model.width=8",
    "well_tie": "datamodule.validate=false",
    "mine": "",
    "regression": "datamodule.batch_size=2 datamodule.patch=[16,32] datamodule.validation_batches=1",
    "segmentation": "batch_size=2 datamodule.validation_batches=1",
}


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("^(seisdl-|```python)", page.read_text("utf-8"), re.M)],
    ids=lambda p: p.stem,
)
@pytest.mark.usefixtures("shortcuts")
def test_examples_run(run, page, small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copytree(small, ".", dirs_exist_ok=True)
    for name, language, text in blocks(page):
        if name:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)
        elif language == "python":
            exec(text, {})
        for program, *words in (
            shlex.split(line, comments=True) for line in text.splitlines() if line.startswith("seisdl-")
        ):
            settings = dict(word.partition("=")[::2] for word in words)
            if program == "seisdl-inspect":
                monkeypatch.setattr(sys, "argv", [program, *words])
                inspect.main()
                assert list(Path().glob("*_inspect.png"))
                continue
            if program == "seisdl-export":  # a conversion is slow, so tests/export runs this page's examples
                assert export.parse_arguments(words).file.endswith(".onnx")
                continue
            if program == "seisdl-view":
                assert Project(parse_arguments(words)).warnings.messages == []
                continue
            if program == "seisdl-train":
                words += ["trainer.max_steps=2", "trainer.max_epochs=1", *BRIEFLY[settings["experiment"]].split()]
            run(program.removeprefix("seisdl-"), *sorted(words, key=lambda word: "=" not in word))
            assert list(Path(settings["output_dir"]).rglob("report.html"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
