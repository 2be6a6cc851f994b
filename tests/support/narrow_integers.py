"""Notes each place in the product that multiplies or shifts numpy's 32-bit integers.

That is how a key wraps on Windows. It takes a large mesh to see the harm, but any mesh shows the type.
"""

import ast
import importlib.machinery
import sys

import numpy as np

FOUND = set()
_GROWING = (ast.Mult, ast.LShift, ast.Pow, ast.MatMult)
_NOTE = "_note_if_narrow"


def note(value, place):
    if getattr(value, "dtype", None) == np.int32:
        FOUND.add(place)
    return value


class _Noting(ast.NodeTransformer):
    def __init__(self, name):
        self.name = name

    def _noted(self, node, line):
        place = ast.Constant(f"{self.name}:{line}")
        return ast.Call(ast.Name(_NOTE, ast.Load()), [node, place], [])

    def visit_BinOp(self, node):
        self.generic_visit(node)
        return self._noted(node, node.lineno) if isinstance(node.op, _GROWING) else node

    def visit_AugAssign(self, node):
        self.generic_visit(node)
        if isinstance(node.op, _GROWING) and isinstance(node.target, ast.Name):
            return [node, ast.Expr(self._noted(ast.Name(node.target.id, ast.Load()), node.lineno))]
        return node


def run_watched(source, name, namespace):
    tree = ast.fix_missing_locations(_Noting(name).visit(ast.parse(source)))
    namespace[_NOTE] = note
    exec(compile(tree, namespace.get("__file__", name), "exec"), namespace)


class _Loader(importlib.machinery.SourceFileLoader):
    def exec_module(self, module):
        run_watched(self.get_data(self.path), self.name, vars(module))


def watch(prefix):
    """For the modules with this prefix that are imported from now on."""

    class Finder:
        @staticmethod
        def find_spec(name, path, target=None):
            if not name.startswith(prefix):
                return None
            spec = importlib.machinery.PathFinder.find_spec(name, path)
            if spec and spec.origin and spec.origin.endswith(".py"):
                spec.loader = _Loader(name, spec.origin)
            return spec

    sys.meta_path.insert(0, Finder)
