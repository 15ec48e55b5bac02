"""Lists the small faults that `benchmarks.mutation` puts into a source file.

Sentences for the user, docstrings, types and compiled kernels are left alone.
"""

import ast
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


def _both_ways(*pairs):
    return dict(pairs) | {second: first for first, second in pairs}


_OPERATORS = _both_ways(
    *((ast.Lt, ast.LtE), (ast.Gt, ast.GtE), (ast.Eq, ast.NotEq), (ast.In, ast.NotIn)),
    *((ast.Is, ast.IsNot), (ast.And, ast.Or), (ast.BitAnd, ast.BitOr)),
    *((ast.Add, ast.Sub), (ast.Mult, ast.Div)),
) | {ast.FloorDiv: ast.Mult, ast.Pow: ast.Mult}
_CALLS = _both_ways(("over", "under"), ("min", "max"), ("any", "all"), ("argmin", "argmax"))
_GRADES = {"accept": "marginal", "marginal": "accept", "inconclusive": "accept", "reject": "accept"}
_COMPILERS = ("compiled", "njit", "kernel")


@dataclass
class Mutant:
    """One node of a file, and what stands in its place."""

    path: Path
    tree: ast.Module
    parent: ast.AST
    node: ast.AST
    replacement: ast.AST
    statement: ast.stmt
    function: ast.FunctionDef | None
    """The outermost one; None for a constant or a default, which is read on import."""

    def __str__(self):
        before, after = (ast.unparse(n).split("\n")[0] for n in (self.node, self.replacement))
        return f"{before} -> {after}"

    @contextmanager
    def applied(self):
        """Within this, `tree` holds the fault."""
        _replace(self.parent, self.node, self.replacement)
        yield ast.fix_missing_locations(self.tree)
        _replace(self.parent, self.replacement, self.node)


def mutants_of(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))

    def walk(parent, statement, function):
        for node in _children(parent):
            inner = node if isinstance(node, ast.stmt) else statement
            is_body = isinstance(parent, ast.FunctionDef | ast.AsyncFunctionDef) and node is inner
            owner = function or (parent if is_body else None)
            for replacement in _replacements(node, parent):
                ast.copy_location(replacement, node)
                yield Mutant(path, tree, parent, node, replacement, inner, owner)
            yield from walk(node, inner, owner)

    return list(walk(tree, None, None))


def _children(node):
    """Those that do something when the program runs."""
    match node:
        case ast.FunctionDef(decorator_list=marks) if any(
            name in ast.unparse(mark) for mark in marks for name in _COMPILERS
        ):
            return []
        case ast.FunctionDef() | ast.AsyncFunctionDef():
            return [*node.args.defaults, *filter(None, node.args.kw_defaults), *node.body]
        case ast.ClassDef():
            return node.body
        case ast.Expr(value=ast.Constant()) | ast.Call(func=ast.Name("TypeVar")):
            return []
        case ast.Subscript(value=ast.Name("Literal")):
            return []
        case ast.Subscript(value=ast.Name("Annotated"), slice=ast.Tuple(elts=[_, *checks])):
            return [node.slice] if checks else []
        case ast.AnnAssign(annotation=annotation, value=value):
            checked = "Annotated" in ast.unparse(annotation)
            return [*[annotation] * checked, *filter(None, [value])]
        case ast.keyword(arg="strict" | "json_schema_input_type"):
            return []
    return list(ast.iter_child_nodes(node))


def _replacements(node, parent):
    match node:
        case ast.Compare(ops=operators):
            for place, operator in enumerate(operators):
                changed = [*operators]
                changed[place] = _OPERATORS[type(operator)]()
                yield _with(node, ops=changed)
        case ast.BinOp(op=ast.BitOr(), right=ast.Constant(None) | ast.Name("dict" | "float")):
            pass  # A union of types.
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op) if type(op) in _OPERATORS:
            yield _with(node, op=_OPERATORS[type(op)]())
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.IfExp(body=body, orelse=other):
            yield _with(node, body=other, orelse=body)
        case ast.Name(id=name) if name in _CALLS and isinstance(parent, ast.Call):
            yield _with(node, id=_CALLS[name])
        case ast.Attribute(attr=name) if name in _CALLS:
            yield _with(node, attr=_CALLS[name])
        case ast.Name(id=name, ctx=ast.Load()) if name.isupper() and name.lower() in _GRADES:
            yield ast.Constant(int(name == "ACCEPT"))
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield ast.Constant(value + 1)
        case ast.Constant(value=float(value)):
            yield ast.Constant(value * 1.1 or 0.1)
        case ast.Constant(value=str(value)) if value.isidentifier():
            if not isinstance(parent, ast.JoinedStr):
                yield ast.Constant(_GRADES.get(value, f"{value}_"))
        case ast.Starred(value=ast.Call(), ctx=ast.Load()) if isinstance(parent, ast.List):
            yield _with(node, value=ast.Tuple([], ast.Load()))
        case ast.Expr(value=ast.Yield()):
            yield ast.Expr(ast.YieldFrom(ast.Tuple([], ast.Load())))
        case ast.Expr(value=ast.Call()) | ast.Raise() | ast.Continue() | ast.Return(value=None):
            yield ast.Pass()


def _with(node, **changes):
    return type(node)(**dict(ast.iter_fields(node)) | changes)


def _replace(parent, old, new):
    holders = [parent, parent.args] if isinstance(parent, ast.FunctionDef) else [parent]
    for holder in holders:
        for name, value in ast.iter_fields(holder):
            if value is old:
                setattr(holder, name, new)
            elif isinstance(value, list):
                value[:] = [new if item is old else item for item in value]
