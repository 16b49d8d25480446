"""The kernels as JavaScript, which a browser compiles. This file runs in the browser.

A small network takes many small steps, and NumPy spends its time on the calls. But a kernel is
only loops and arithmetic on numbers, so it can be translated line by line. An array becomes nested
rows of floats, and ``a[i, j]`` becomes ``a[i][j]``. Arithmetic on whole arrays, and an index that
counts from the end, are both refused. `kernels.js` has the functions that a translation calls.
"""

import ast
import functools
import inspect
import json
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

Function = Callable[..., Any]

_SIGNS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.USub: "-"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="},
}
_NAMES = {
    **{name: f"Math.{name}" for name in ("abs", "max", "min")},
    **{f"math.{name}": f"Math.{name}" for name in ("cos", "exp", "log1p", "sin", "tanh")},
    **{"int": "Math.trunc", "float": "Number", "np.log": "Math.log", "np.inf": "Infinity"},
    **{"np.empty": "zeros", "np.zeros": "zeros", "np.array": "array", "np.dot": "dot"},
}


def _names(node: ast.AST, use: type = ast.Load) -> list[str]:
    return [n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, use)]


class _Translation:
    """One function. Its names get a ``$``, so that none is a word of JavaScript.

    The functions that it calls are added to `called`.
    """

    def __init__(self, function: Function, called: list[Function]) -> None:
        self.function, self.called = function, called
        code, tree = function.__code__, ast.parse(inspect.getsource(function))
        names, count = [f"${name}" for name in code.co_varnames], code.co_argcount
        definition: Any = tree.body[0]
        self.arguments, self.body = names[:count], definition.body
        self.locals = "".join(f"let {name};" for name in names[count:])
        self.changing: set[str] = set()  # The names that the innermost loop sets.
        self.rows: dict[str, str] = {}  # The rows that stay the same in it, and a name for each.

    def whole(self) -> str:
        head = f"function ${self.function.__name__}({', '.join(self.arguments)})"
        return f"{head} {{{self.locals}{self.block(self.body)}}}"

    def refusal(self, node: ast.AST) -> NotImplementedError:
        said = f"{self.function.__name__} cannot be translated at {ast.unparse(node)!r}"
        return NotImplementedError(said)

    def values(self, nodes: list[ast.expr]) -> str:
        return ", ".join(map(self.value, nodes))

    def value(self, node: ast.expr) -> str:
        value = self.value
        match node:
            case ast.Name(name) if name in self.function.__code__.co_varnames:
                return f"${name}"
            case ast.Name() | ast.Attribute() if ast.unparse(node) in _NAMES:
                return _NAMES[ast.unparse(node)]
            case ast.Name(name) if isinstance(found := self.function.__globals__.get(name), float):
                return f"({json.dumps(found)})"
            case ast.Name(name) if inspect.isfunction(found := self.function.__globals__.get(name)):
                self.called.append(found)
                return f"${found.__name__}"
            case ast.Constant(int() | float() as number):
                return json.dumps(number)
            case ast.Tuple(items) | ast.List(items):
                return f"[{self.values(items)}]"
            case ast.UnaryOp(sign, operand) if type(sign) in _SIGNS:
                return f"({_SIGNS[type(sign)]}{value(operand)})"
            case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
                return f"({value(left)} {_SIGNS[type(sign)]} {value(right)})"
            case ast.Compare(left, signs, others) if all(type(sign) in _SIGNS for sign in signs):
                pairs = zip(signs, pairwise(map(value, [left, *others])), strict=True)
                return f"({' && '.join(f'{a} {_SIGNS[type(s)]} {b}' for s, (a, b) in pairs)})"
            case ast.IfExp(test, then, otherwise):
                return f"({value(test)} ? {value(then)} : {value(otherwise)})"
            case ast.Subscript(ast.List(), ast.Slice(None, ast.Constant(0))):
                return "[]"  # This is how Numba is told the type of an empty list.
            case ast.Subscript(whole, index):
                places = index.elts if isinstance(index, ast.Tuple) else [index]
                if not any(isinstance(place, ast.UnaryOp) for place in places):
                    row = value(whole) + "".join(f"[{value(place)}]" for place in places[:-1])
                    read = {name for part in (whole, *places[:-1]) for name in _names(part)}
                    if len(places) > 1 and self.changing and not read & self.changing:
                        row = self.rows.setdefault(row, f"row{len(self.rows)}")
                    return f"{row}[{value(places[-1])}]"
            case ast.Attribute(whole, "shape"):
                return f"shape({value(whole)})"
            case ast.Call(ast.Name("len"), [whole]):
                return f"{value(whole)}.length"
            case ast.Call(ast.Attribute(whole, "append"), [item]):
                return f"{value(whole)}.push({value(item)})"
            case ast.Call(ast.Attribute(whole, "copy" | "sum" as method), [], []):
                return f"{method}({value(whole)})"
            case ast.Call(function, arguments, []):
                return f"{value(function)}({self.values(arguments)})"
        raise self.refusal(node)

    def unpacked(self, node: ast.expr, count: int) -> str:
        """Set ``part0`` and so on to the `count` parts of a value, with no array between.

        A function that ends by returning a tuple is written out in the place of its call.
        """
        match node:
            case ast.Tuple(items):
                return "".join(f"part{k} = {self.value(item)};" for k, item in enumerate(items))
            case ast.Call(ast.Name(name), arguments, []):
                inner = _Translation(self.function.__globals__[name], self.called)
                *body, last = inner.body
                given = "".join(f"const in{k} = {self.value(a)};" for k, a in enumerate(arguments))
                taken = "".join(f"let {own} = in{k};" for k, own in enumerate(inner.arguments))
                end = inner.unpacked(last.value, count)
                return f"{given}{{{taken}{inner.locals}{inner.block(body)}{end}}}"
        return "".join(f"part{k} = {self.value(node)}[{k}];" for k in range(count))

    def loop(self, target: ast.expr, ends: list[ast.expr], body: list[ast.stmt]) -> str:
        """A loop over a range. If it has no branch or loop inside, its rows are looked up first."""
        first, last = ["0", *map(self.value, ends)][-2:]
        if all(isinstance(line, ast.Assign | ast.AugAssign) for line in body):
            self.changing = {name for part in (target, *body) for name in _names(part, ast.Store)}
        inside = f"{self.value(target)} = k; {self.block(body)}"
        rows = "".join(f"const {name} = {row};" for row, name in self.rows.items())
        self.changing, self.rows = set(), {}
        return f"{{{rows}for (let k = {first}, last = {last}; k < last; k++) {{{inside}}}}}"

    def block(self, nodes: list[ast.stmt]) -> str:
        return "\n".join(map(self.statement, nodes))

    def statement(self, node: ast.stmt) -> str:
        value, block = self.value, self.block
        match node:
            case ast.Expr(ast.Constant()):
                return ""
            case ast.Expr(call):
                return f"{value(call)};"
            case ast.Assign([ast.Tuple(targets)], given):
                parts = "".join(f"let part{k};" for k in range(len(targets)))
                each = "".join(f"{value(target)} = part{k};" for k, target in enumerate(targets))
                return f"{{{parts}{self.unpacked(given, len(targets))}{each}}}"
            case ast.Assign(targets, given):
                return f"{' = '.join(map(value, [*targets, given]))};"
            case ast.AugAssign(target, sign, given) if type(sign) in _SIGNS:
                return f"{value(target)} {_SIGNS[type(sign)]}= {value(given)};"
            case ast.If(test, then, otherwise):
                return f"if ({value(test)}) {{{block(then)}}} else {{{block(otherwise)}}}"
            case ast.While(test, body, []):
                return f"while ({value(test)}) {{{block(body)}}}"
            case ast.For(target, ast.Call(ast.Name("range"), ends), body, []) if len(ends) < 3:
                return self.loop(target, ends, body)
            case ast.Break():
                return "break;"
            case ast.Return(ast.expr() as result):
                return f"return {value(result)};"
        raise self.refusal(node)


def source(kernel: Function) -> str:
    """The body of a JavaScript function that returns `kernel`, with all that this calls."""
    texts, waiting = dict[Function, str](), [kernel]
    while waiting:
        if (function := waiting.pop()) not in texts:
            texts[function] = _Translation(function, waiting).whole()
    return "\n".join([*texts.values(), f"return ${kernel.__name__};"])


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        for part in value:
            yield from _leaves(part)
    else:
        yield np.asarray(value)


def _layout(value: Any) -> Any:
    if isinstance(value, tuple):
        return {"parts": [_layout(part) for part in value]}
    return getattr(value, "shape", ())


def translated(kernel: Function) -> Function:
    """`kernel`, run by the browser. It takes numbers, arrays and tuples, and returns arrays."""

    @functools.cache
    def compiled() -> Any:
        import js

        return js.compileKernel(source(kernel))

    @functools.wraps(kernel)
    def call(*arguments: Any) -> Any:
        leaves = list(_leaves(arguments))
        flat = np.concatenate(leaves, axis=None, dtype=float)
        before, first = flat.tobytes(), 0
        results = compiled()(json.dumps(_layout(arguments)), flat).to_py()
        if flat.tobytes() != before:  # The kernel works in place.
            for leaf in leaves:
                after = flat[first : (first := first + leaf.size)].reshape(leaf.shape)
                if not np.array_equal(leaf, after, equal_nan=True):
                    leaf[...] = after
        arrays = tuple(np.array(values).reshape(shape) for shape, values in results)
        return arrays[0] if len(arrays) == 1 else arrays or None

    return call
