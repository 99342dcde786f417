"""The docstrings under a model's fields, which are their descriptions.

pydantic's `use_attribute_docstrings` finds the same ones. But it searches the loaded modules and
tokenises the source for each class, which takes longer than the analysis in a short command.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise


def field_docstrings(model: type) -> dict[str, str]:
    """Empty unless the class is at the top level of a module whose source can be read."""
    return _docstrings_in(model.__module__).get(model.__qualname__, {})


@cache
def _docstrings_in(module: str) -> dict[str, dict[str, str]]:
    try:
        statements = ast.parse(inspect.getsource(sys.modules[module])).body
    except (KeyError, OSError, TypeError):
        return {}
    return {each.name: _of_class(each) for each in statements if isinstance(each, ast.ClassDef)}


def _of_class(definition: ast.ClassDef) -> dict[str, str]:
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
    return found
