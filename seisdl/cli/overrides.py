"""Translate what users type into Hydra's grammar, and Hydra's errors into plain messages."""

import difflib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException
from omegaconf import OmegaConf

from seisdl import CONFIG_DIR
from seisdl.cli.settings import compose_config, groups

_PATH_OVERRIDE = re.compile(
    r"(output_dir|cache_dir|init_from|(?:\w+\.)?checkpoint|model\.teacher|datamodule\.blind_traces"
    r"|data\.(?:seismic|horizons|wells|time_depth|velocity|reference|faults|labels|targets|folder))=(.+)",
    re.S,
)
_OTHER_DATA_OVERRIDE = re.compile(r"(\+*(?:data|datamodule)\.\w+)=(.*[^-\w./].*|.*[^\x00-\x7f].*)", re.S)
_VALUE_PART = re.compile(
    r"""\s*(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")  # quoted text
    |(?<=[{,])\s*(?![A-Za-z]:[/\\])\w+\s*:  # the key of a mapping, but not the letter of a drive
    |(?P<plain>(?:\$\{[^}]*\}|[^][{},])+)  # plain text, which may refer to other settings
    """,
    re.ASCII | re.VERBOSE,
)


def for_hydra(argument: str, is_sweep: bool) -> str:
    """An override in Hydra's grammar, where a group is emptied by [] and not by null."""
    key, _, value = argument.partition("=")
    if value == "null" and key in groups():
        return f"{key}=[]"
    other = _OTHER_DATA_OVERRIDE.fullmatch(argument)
    if other and not _PATH_OVERRIDE.fullmatch(argument) and _exists(other[2]):  # the file of a user's own datamodule
        return f"{other[1]}={_quoted(other[2])}"
    return _quote_non_ascii(_quote_paths(argument, is_sweep))


def _quote_non_ascii(argument: str) -> str:
    """Hydra's grammar takes only ASCII outside quotes. Quote every other value, also within lists and mappings."""

    def quoted(part: re.Match[str]) -> str:
        return part[0] if part["plain"] is None or part[0].isascii() else _quoted(part[0].strip())

    key, equals, value = argument.partition("=")
    if key.startswith("-"):  # an option, such as --config-dir=<folder>
        return argument
    if call := re.fullmatch(r"((?:(?:choice|sort|shuffle|tag)\()+)(.*?)(\)+)", value):  # Hydra's own functions
        return f"{key}={call[1]}{_VALUE_PART.sub(quoted, call[2])}{call[3]}"
    return key + equals + _VALUE_PART.sub(quoted, value)


def _quote_paths(argument: str, is_sweep: bool) -> str:
    """Quote the paths in an override. Bare, Hydra would reject accents and brackets, and read `007` as a number."""
    match = _PATH_OVERRIDE.fullmatch(argument)
    if not match or match[2] == "null" or match[2][0] in "'\"" or re.search(r"""[\[,]\s*['"]""", match[2]):
        return argument
    key, value = match.groups()
    if is_sweep and value.startswith("choice(") and value.endswith(")"):
        value = value.removeprefix("choice(")[:-1]
    if value[0] == "[" and value[-1] == "]" and not _exists(value):
        lists = re.split(r"\],\s*\[", value[1:-1]) if is_sweep else [value[1:-1]]
        return f"{key}={','.join(map(_quoted_list, lists))}"
    if key == "data.velocity" and re.fullmatch(r"[-+.,\de]+", value):
        return argument
    is_choice = is_sweep and key != "output_dir" and not _exists(value)
    return f"{key}={','.join(map(_quoted, value.split(',') if is_choice else [value]))}"


def explain(error: Exception, name: str, arguments: Sequence[str]) -> str:
    """One message for a fault in the configuration, with the nearest valid choice."""
    message = str(error).strip()
    if isinstance(error, MissingConfigException) and error.options:
        group, _, option = (error.missing_cfg_file or "").rpartition("/")
        return f"{group}={option}: no such choice. Choose from {', '.join(error.options)}."
    if match := re.match(r"Could not override '([^']+)'", message):
        key = match[1]
        close = difflib.get_close_matches(key, _known_keys(name, arguments), n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        return f"{key}: no such setting. {hint}List the settings with --cfg job, or add a new one with +{key}=..."
    return f"{' '.join(message.splitlines()[:2])}\nGive each setting as key=value; --help shows examples."


def help_text(name: str) -> str:
    """What Hydra would print, without the seconds that it takes to list the groups."""
    choices = ""
    for group in sorted(groups()):
        options = sorted(path.stem for path in (CONFIG_DIR / group).glob("*.yaml"))
        choices += f"{group}: {', '.join(options)}\n"
    template: str = OmegaConf.select(OmegaConf.load(CONFIG_DIR / f"{name}.yaml"), "hydra.help.template")
    return template.replace("$APP_CONFIG_GROUPS", choices)


def _known_keys(name: str, arguments: Sequence[str]) -> list[str]:
    choices = [argument for argument in arguments if argument.partition("=")[0] in groups()]
    try:
        return list(_dotted(OmegaConf.to_container(compose_config(name, choices))))
    except HydraException:
        return []


def _dotted(node: Any, prefix: str = "") -> Iterator[str]:
    for key, value in node.items() if isinstance(node, dict) else ():
        yield f"{prefix}{key}"
        yield from _dotted(value, f"{prefix}{key}.")


def _exists(path: str) -> bool:
    try:
        return Path(path).exists()
    except OSError:
        return False


def _quoted_list(items: str) -> str:
    return f"[{','.join(_quoted(item.strip()) for item in items.split(',') if item.strip())}]"


def _quoted(text: str) -> str:
    return QuotedString(text.replace("${", "\\${") if _exists(text) else text, Quote.single).with_quotes()
