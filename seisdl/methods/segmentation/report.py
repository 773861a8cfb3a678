"""The training report of segmentation."""

from collections.abc import Mapping
from typing import Any

from seisdl.datamodules import PatchData
from seisdl.methods.segmentation.scores import LeftOut
from seisdl.reporting import Report, Section, Table
from seisdl.reporting.classes import class_scores_section, example_figure
from seisdl.reporting.page import describe_surveys, percent

MOST_DESCRIBED = 3  # surveys


def training_report(
    data: PatchData, classes: Mapping[int, str], scores: Mapping[str, Any], left_out: Mapping[str, LeftOut]
) -> Report:
    parts = {"test": scores["test"]} if "test" in scores else {}
    parts["validation"] = scores
    sections = []
    for part, part_scores in parts.items():
        sections.append(class_scores_section(f"Scores on the {part} labels", part_scores, classes))
        if example := left_out[part].example:
            sections.append(Section(f"A line of the {part} labels", figures=[example_figure(example, classes)]))

    counts = data.facts()["class_counts"]
    rows: list[list[Any]] = [
        [name, str(number), percent(counts[number] / sum(counts))] for number, name in classes.items()
    ]
    sections.append(Section("Training labels", tables=[Table(["Class", "number", "share"], rows)]))
    summary = describe_surveys(data.volumes[:MOST_DESCRIBED])
    if len(data.volumes) > MOST_DESCRIBED:
        summary += f" There are {len(data.volumes)} volumes in all."
    return Report("Segmentation", summary, sections)
