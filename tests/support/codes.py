"""Finds the error, warning and reason codes in the source."""

import ast
from collections import defaultdict
from pathlib import Path

PACKAGE = Path(__file__).parents[2] / "service" / "gaugewise"


def codes_in_source():
    """Each code with its places. One that is put together at run time is given as its source."""
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}
    places = defaultdict(set)
    for tree in trees.values():
        for name, place in _takers(tree):
            places[name].add(place)
    found = defaultdict(list)
    for path, tree in trees.items():
        for given in _given(tree, places):
            for code in _values(given, tree):
                found[code].append(f"{path.relative_to(PACKAGE)}:{given.lineno}")
    return found


def _takers(tree):
    """The functions and classes that take a `code` by position, and its position."""
    for owner in ast.walk(tree):
        for node in ast.iter_child_nodes(owner):
            if isinstance(node, ast.FunctionDef):
                names = [each.arg for each in node.args.args if each.arg not in ("self", "cls")]
                if "code" in names:
                    yield owner.name if node.name == "__init__" else node.name, names.index("code")


def _given(tree, places):
    """Every expression that is handed over or assigned as a `code`."""
    for node in ast.walk(tree):
        match node:
            case ast.keyword(arg="code", value=value):
                yield value
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=arguments):
                given = (arguments[i] for i in places.get(name, ()) if i < len(arguments))
                yield from filter(_may_be_text, given)
            case ast.Dict(keys=keys, values=values):
                pairs = zip(keys, values, strict=True)
                yield from (value for key, value in pairs if getattr(key, "value", 0) == "code")
            case ast.arguments(args=names, defaults=defaults):
                pairs = zip(names[::-1], defaults[::-1], strict=False)
                yield from (default for name, default in pairs if name.arg == "code")
            case ast.Assign(targets=[target], value=value):
                yield from _assigned(target, value)
            case ast.For(target=target, iter=ast.Tuple(elts=values) | ast.List(elts=values)):
                for value in values:
                    yield from _assigned(target, value)


def _may_be_text(node):
    """Other functions share a name with those that take a code, and other codes are numbers."""
    is_constant = isinstance(node, ast.Name) and node.id.isupper()
    return is_constant or isinstance(node, ast.Constant | ast.JoinedStr | ast.IfExp)


def _assigned(target, value):
    match target, value:
        case ast.Name(id="code"), _ if _may_be_text(value):
            yield value
        case ast.Tuple(elts=targets), ast.Tuple(elts=values):
            for pair in zip(targets, values, strict=False):
                yield from _assigned(*pair)
        case ast.Tuple(), ast.IfExp(body=body, orelse=other):
            yield from (*_assigned(target, body), *_assigned(target, other))


def _values(node, tree):
    match node:
        case ast.Constant(value=value):
            return [value] if isinstance(value, str) else []
        case ast.Name(id="code") | ast.Attribute(attr="code"):
            return []  # Passed on from a place that is found by itself.
        case ast.IfExp(body=body, orelse=other):
            return _values(body, tree) + _values(other, tree)
        case ast.BoolOp(values=values) | ast.Dict(values=values):
            return [code for value in values for code in _values(value, tree)]
        case ast.Name(id=name) | ast.Subscript(value=ast.Name(id=name)):
            for statement in tree.body:
                match statement:
                    case ast.Assign(targets=[ast.Name(id=constant)]) if constant == name:
                        return _values(statement.value, tree)
    return [ast.unparse(node)]
