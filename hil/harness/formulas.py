"""Translates a formula of a harness or a rig file into a C expression.

The text is parsed and never run. Only operators, numbers and what `resolve` returns reach the C
code, so none of the user's text does.
"""

import ast
import keyword
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from silbench_base.errors import InputError
from silbench_base.suggestions import unknown

# A variable that has a member or an index, or one whose address is taken.
_PATH = re.compile(r"(?<![\w'\".:])[A-Za-z_]\w*(\.\w+|\[\d+\])+|(?<=[(,]\*)\w+")

Resolve = Callable[[ast.expr], str]
"""Gives the C for a name, such as `speed`, `relay[2]` or `state.limit`."""

Functions = Mapping[str, tuple[str, int]]
"""For each function of a formula, its name in C and its number of arguments."""

_DEEPEST = 60
_OPERATORS: dict[type, str] = {
    ast.Add: "({} + {})",
    ast.Sub: "({} - {})",
    ast.Mult: "({} * {})",
    ast.Div: "({} / {})",
    ast.FloorDiv: "floor({} / {})",
    ast.Mod: "modulo({}, {})",
    ast.Pow: "pow({}, {})",
    ast.BitAnd: "(double)(whole({}) & whole({}))",
    ast.BitOr: "(double)(whole({}) | whole({}))",
    ast.BitXor: "(double)(whole({}) ^ whole({}))",
    ast.LShift: "shifted({}, {})",
    ast.RShift: "shifted({}, - {})",
    ast.USub: "(- {})",
    ast.UAdd: "{}",
    ast.Not: "(double)({} == 0)",
    ast.Invert: "(double)~whole({})",
    ast.And: " && ",
    ast.Or: " || ",
    ast.Eq: "{} == {}",
    ast.NotEq: "{} != {}",
    ast.Lt: "{} < {}",
    ast.LtE: "{} <= {}",
    ast.Gt: "{} > {}",
    ast.GtE: "{} >= {}",
}
FUNCTIONS: Functions = {
    **{name: (name, 1) for name in ("floor", "round", "sqrt", "exp", "log", "sin", "cos")},
    "abs": ("fabs", 1),
    "min": ("least", 2),
    "max": ("most", 2),
    "clip": ("clip", 3),
    "random": ("uniform", 0),
}


@contextmanager
def located(where: str) -> Iterator[None]:
    """Puts the file and the key before the cause of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def parse(text: str) -> ast.stmt:
    """One formula, or one assignment. A leading `=`, as in a suite file, is allowed.

    Python has no unary &, so an argument `&name` becomes `*name`.
    """
    plain = " ".join(text.split()).removeprefix("=").strip()
    marked = _PATH.sub(_quoted_if_needed, re.sub(r"(?<=[(,]) ?& ?(?!&)", "*", plain))
    try:
        with warnings.catch_warnings(action="ignore"):
            statements = ast.parse(marked).body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        in_c = re.search(r"&&|\|\||!(?!=)|\?|->", plain)
        remedy = "write and, or, not, and `a if test else b`; pointers are not followed"
        cause = remedy if in_c else getattr(error, "msg", "it is nested too deeply")
        raise InputError(f"{plain[:200]!r} is not a formula: {cause}") from None
    if len(statements) != 1:
        raise InputError(f"{plain[:200]!r} is not one formula")
    return statements[0]


def _quoted_if_needed(path: re.Match[str]) -> str:
    """In C, a name may be one of Python's keywords, such as `in`."""
    return repr(path[0]) if any(map(keyword.iskeyword, re.split(r"\W", path[0]))) else path[0]


def expression(text: str) -> ast.expr:
    if not isinstance(statement := parse(text), ast.Expr):
        raise InputError(f"{text!r} is not a formula; to compare two values, write ==")
    return statement.value


def names_in(text: str) -> set[str]:
    """The names that a formula uses with no index."""
    nodes = list(ast.walk(expression(text)))
    indexed = [node.value for node in nodes if isinstance(node, ast.Subscript)]
    return {node.id for node in nodes if isinstance(node, ast.Name) and node not in indexed}


def name_and_index(node: ast.expr) -> tuple[str, int | None]:
    match node:
        case ast.Name(id=name):
            return name, None
        case ast.Subscript(value=ast.Name(id=name), slice=ast.Constant(value=int() as index)):
            return name, index
    raise InputError(f"a formula cannot contain {ast.unparse(node)!r}; write a name, or name[1]")


def literal(number: float) -> str:
    return f"({float(number)!r})"


def to_c(node: ast.expr, resolve: Resolve, functions: Functions = FUNCTIONS, depth: int = 0) -> str:
    """Every value is a double, and a condition is 1 or 0."""
    if depth > _DEEPEST:
        raise InputError("this formula is nested too deeply; split it into several signals")

    def inner(part: ast.expr) -> str:
        return to_c(part, resolve, functions, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as number):
            if not abs(number) <= (2**53 if isinstance(number, int) else 1e300):
                raise InputError("a number is too large; a whole number may have 53 bits")
            return literal(number)
        case ast.Name() | ast.Attribute() | ast.Subscript() | ast.Constant(value=str()):
            return resolve(node)
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATORS[type(sign)].format(inner(operand))
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)].format(inner(left), inner(right))
        case ast.BoolOp(op=joint, values=values):
            return f"(double)({_OPERATORS[type(joint)].join(f'{inner(v)} != 0' for v in values)})"
        case ast.Compare(left=left, ops=tests) if all(type(each) in _OPERATORS for each in tests):
            sides = [inner(side) for side in (left, *node.comparators)]
            pairs = (_OPERATORS[type(t)].format(*sides[n : n + 2]) for n, t in enumerate(tests))
            return f"(double)({' && '.join(pairs)})"
        case ast.IfExp(test=test, body=body, orelse=other):
            return f"({inner(test)} != 0 ? {inner(body)} : {inner(other)})"
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in functions:
                raise InputError(unknown("function", name, functions))
            in_c, count = functions[name]
            if len(arguments) != count:
                raise InputError(f"{name} takes {count} argument(s), not {len(arguments)}")
            return f"{in_c}({', '.join(map(inner, arguments))})"
    raise InputError(
        f"a formula cannot contain {ast.unparse(node)!r}; use numbers, names, arithmetic, "
        f"comparisons and the functions {', '.join(functions)}"
    )
