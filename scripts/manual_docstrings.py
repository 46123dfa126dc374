"""An extension of Griffe: make the API reference say what `help` says."""

from typing import Any

from griffe import Class, DocstringSectionParameters, Extension, Function


def _inherit_docstrings(cls: Class) -> None:
    for base in cls.mro():
        if base.name == cls.name:  # The notebook's fits take the `__doc__` of their namesakes in `pipeline.stats`.
            cls.docstring = cls.docstring or base.docstring
        for name in cls.members.keys() & base.members.keys():
            cls.members[name].docstring = cls.members[name].docstring or base.members[name].docstring


def _correct_parameters(function: Function) -> None:
    """Griffe gives parameters that share one description the type and default of the first."""
    for section in function.docstring.parsed if function.docstring else ():
        for described in section.value if isinstance(section, DocstringSectionParameters) else ():
            if described.name in function.parameters:
                declared = function.parameters[described.name]
                described.annotation, described.value = declared.annotation, declared.default


class LikeHelp(Extension):
    def on_class(self, *, cls: Class, **_: Any) -> None:
        _inherit_docstrings(cls)

    def on_function(self, *, func: Function, **_: Any) -> None:
        _correct_parameters(func)
