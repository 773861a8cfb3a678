"""A Griffe extension that prepares the docstrings for the API reference."""

import re

import griffe

EXAMPLE_HEADING = re.compile(r"^Example:$", re.M)


class PrepareDocstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        """Rename `Example:` to `Examples:`, the only heading under which Griffe shows a doctest as code."""
        if obj.docstring:
            obj.docstring.value = EXAMPLE_HEADING.sub("Examples:", obj.docstring.value)

    def on_class(self, *, cls: griffe.Class, **_: object) -> None:
        """List the arguments that only a base class describes, since that class may have no page."""
        if not cls.docstring:
            return
        own = _argument_section(cls)
        described = {argument.name for argument in own.value} if own else set()
        inherited = {}
        for base in reversed(cls.mro()):
            if section := _argument_section(base):
                inherited |= {argument.name: argument for argument in section.value}
        names = [each.name for each in cls.parameters if each.name in inherited and each.name not in described]
        if own:
            own.value += [inherited[name] for name in names]
        elif names:
            cls.docstring.parsed.insert(1, griffe.DocstringSectionParameters([inherited[name] for name in names]))


def _argument_section(cls: griffe.Class) -> griffe.DocstringSectionParameters | None:
    sections = cls.docstring.parsed if cls.docstring else []
    return next((each for each in sections if isinstance(each, griffe.DocstringSectionParameters)), None)
