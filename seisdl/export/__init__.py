"""Write a trained model as an ONNX file, for programs that have neither Python nor torch."""

from seisdl.export.onnx_file import export_onnx
from seisdl.tasks.export_plan import ExportPlan

__all__ = ["ExportPlan", "export_onnx"]
