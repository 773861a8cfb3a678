"""`seisdl-export`: write a checkpoint's model as ONNX. Torch is imported only after the arguments are read."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import yaml

from seisdl.cli.errors import Errors
from seisdl.cli.process import set_up_process
from seisdl.engine.signals import ending_on_sigterm
from seisdl.errors import InputError

SHIPPED_FAULTS = "attribute=faults"
SETTINGS = """settings:
  trusted=[mine.Denoiser]  the classes of your own that the checkpoint may build
  overwrite=true           replace the ONNX file if it exists
  debug=true               show the traceback of every error
"""


def main() -> None:
    arguments = parse_arguments(sys.argv[1:])
    set_up_process()
    sys.path.append(str(Path.cwd()))  # for a class in the user's own folder
    errors = Errors(sys.argv[1:])

    from seisdl.export import export_onnx
    from seisdl.export.refusal import ConversionError

    try:
        with ending_on_sigterm():
            model = _shipped_faults() if arguments.model == SHIPPED_FAULTS else arguments.model
            metadata = export_onnx(model, arguments.file, trusted=arguments.trusted, overwrite=arguments.overwrite)
    except InputError as error:
        if isinstance(error, ConversionError) and not errors.debug:
            sys.exit(str(error))
        errors.exit(error, str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
    lines = [f"Wrote {arguments.file}, with these metadata:", *(f"  {key}: {text}" for key, text in metadata.items())]
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "backslashreplace").decode(encoding))


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="seisdl-export",
        usage="seisdl-export model.ckpt model.onnx [KEY=VALUE ...]",
        description="Write a trained model as one ONNX file, with its scaling inside.",
        epilog=SETTINGS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "model", metavar="model.ckpt", help=f"a checkpoint, or {SHIPPED_FAULTS} for the shipped network"
    )
    parser.add_argument("file", metavar="model.onnx", help="the file to write")
    settings = {"trusted": "[]", "overwrite": "false", "debug": "false"}
    files = []
    for word in words:
        key, equals, value = word.lstrip("+").partition("=")
        if equals and key in settings:
            settings[key] = value
        elif equals and key.replace(".", "_").isidentifier() and word != SHIPPED_FAULTS and not Path(value).suffix:
            parser.error(f"{word}: the settings are {', '.join(settings)}. The shipped network is {SHIPPED_FAULTS}.")
        else:
            files.append(word)
    arguments = parser.parse_args(files)
    for key in ("overwrite", "debug"):
        if settings[key].lower() not in ("true", "false"):
            parser.error(f"{key}={settings[key]}: give true or false.")
    arguments.overwrite = settings["overwrite"].lower() == "true"
    try:
        arguments.trusted = yaml.safe_load(settings["trusted"])
    except yaml.YAMLError:
        arguments.trusted = None
    if not isinstance(arguments.trusted, list) or not all(isinstance(name, str) for name in arguments.trusted):
        parser.error(f"trusted={settings['trusted']}: give a list of classes, as in trusted=[mine.Denoiser].")
    return arguments


def _shipped_faults() -> Path:
    from seisdl.methods.faults.shipped import WEIGHTS

    return WEIGHTS


if __name__ == "__main__":
    main()
