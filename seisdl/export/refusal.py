"""The error for a model that runs in torch, but that has no ONNX form."""

from seisdl.errors import InputError


class ConversionError(InputError):
    """The exporter or ONNX Runtime cannot follow a model. Its code has no bug, so the command shows no traceback."""
