"""Evaluating expressions, within a budget of steps and memory."""

from __future__ import annotations

import abc
import ast
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from robot_drivers.vendors.elite.simulator.language import operations
from robot_drivers.vendors.elite.simulator.language.values import (
    Builtin,
    Failure,
    Function,
    Halted,
    Limit,
    Scope,
    check_memory,
    size,
    weigh,
)

#: Between two waits. Each item of a value that is made or visited counts as a step.
MOST_STEPS = 500_000
_COUNT_MEMORY_AFTER = 100_000


def unsupported(node: ast.AST) -> Limit:
    return Limit(f"the simulator cannot run this kind of code ({type(node).__name__})")


class Expressions(abc.ABC):
    """One thread of a script. ``library`` holds the controller's functions."""

    def __init__(self, library: Mapping[str, Builtin]) -> None:
        #: Set to end this thread at its next step.
        self.halted = threading.Event()
        #: Whoever waits sets this to 0.
        self.steps = 0
        self._library = library
        self._made = 0
        #: Scopes and half-built values, which count as memory although no variable holds them.
        self._held: list[object] = []
        self._evaluators: dict[type, Callable[[Any, Scope], Any]] = {
            ast.Constant: self._constant,
            ast.Name: self._name,
            ast.List: lambda node, scope: self._new(self._each(node.elts, scope)),
            ast.Tuple: lambda node, scope: self._new(tuple(self._each(node.elts, scope))),
            ast.Dict: self._dict,
            ast.BinOp: lambda n, scope: self._operate(n.op, *self._each((n.left, n.right), scope)),
            ast.UnaryOp: lambda n, scope: operations.UNARY[type(n.op)](self.evaluate(n.operand, scope)),
            ast.BoolOp: self._logic,
            ast.Compare: self._compare,
            ast.IfExp: lambda n, scope: self.evaluate(
                n.body if self.evaluate(n.test, scope) else n.orelse, scope
            ),
            ast.Subscript: self._subscript,
            ast.Slice: lambda node, scope: slice(*self._each((node.lower, node.upper, node.step), scope)),
            ast.ListComp: self._comprehension,
            ast.JoinedStr: lambda node, scope: self._new(
                "".join(self._visited(self._each(node.values, scope)))
            ),
            ast.FormattedValue: self._formatted,
            ast.Call: self._call,
        }

    @abc.abstractmethod
    def _assign(self, target: ast.expr, value: Any, scope: Scope) -> None: ...

    @abc.abstractmethod
    def _enter(self, function: Function, values: Sequence[Any], named: dict[str, Any]) -> Any: ...

    def evaluate(self, node: ast.expr, scope: Scope) -> Any:
        self.steps += 1
        evaluator = self._evaluators.get(type(node))
        if evaluator is None:
            raise unsupported(node)
        return evaluator(node, scope)

    def call(self, function: object, values: Sequence[Any], named: dict[str, Any]) -> Any:
        if isinstance(function, Function):
            return self._enter(function, values, named)
        if not isinstance(function, Builtin):
            raise Failure(f"a {type(function).__name__} cannot be called", "TypeError")
        if function.name not in ("len", "isinstance"):
            self._visited([*values, *named.values()])
        return self._new(function.run(*values, **named), deep=True)

    def _check_budget(self) -> None:
        if self.halted.is_set():
            raise Halted
        if self.steps > MOST_STEPS:
            raise Limit(
                f"the script ran {MOST_STEPS} steps without waiting; put sync() or sleep() in its loop"
            )
        if self._made > _COUNT_MEMORY_AFTER:
            self._made = 0
            check_memory(self._held)

    def _new(self, value: Any, deep: bool = False) -> Any:
        if not isinstance(value, float):
            self._charge(size(value))
            if deep and isinstance(value, list | tuple | dict):
                self._charge(weigh([value]))
        return value

    def _charge(self, items: int) -> None:
        if items:
            self.steps += items
            self._made += items
            self._check_budget()

    def _visited(self, values: list[Any]) -> list[Any]:
        """The values, once it is known that walking all through them takes bounded time."""
        self.steps += weigh(values)
        if self.steps > MOST_STEPS:
            self._check_budget()
        return values

    def _each(self, nodes: Iterable[ast.expr | None], scope: Scope) -> list[Any]:
        values: list[Any] = []
        self._held.append(values)
        try:
            for node in nodes:
                values.append(None if node is None else self.evaluate(node, scope))
        finally:
            self._held.pop()
        return values

    def _constant(self, node: ast.Constant, _: Scope) -> Any:
        if node.value is not None and not isinstance(node.value, int | float | str):
            raise Limit(f"the simulator has no {type(node.value).__name__}")
        return self._new(node.value) if isinstance(node.value, int) else node.value

    def _name(self, node: ast.Name, scope: Scope) -> Any:
        name = node.id
        holder: Scope | None = scope.top if name in scope.shared else scope
        while holder:
            if name in holder.names:
                return holder.names[name]
            holder = holder.parent
        if builtin := self._library.get(name) or operations.FUNCTIONS.get(name):
            return builtin
        raise Failure(f"name {name!r} is not defined, or the simulator does not model it", "NameError")

    def _dict(self, node: ast.Dict, scope: Scope) -> Any:
        if None in node.keys:
            raise unsupported(node)
        items, count = self._each([*node.keys, *node.values], scope), len(node.keys)
        return self._new(dict(zip(self._visited(items[:count]), items[count:], strict=True)))

    def _operate(self, operator: ast.operator, left: Any, right: Any) -> Any:
        if type(operator) not in operations.BINARY:
            raise unsupported(operator)
        if isinstance(left, str):
            self._visited([right])
        return self._new(operations.BINARY[type(operator)](left, right))

    def _logic(self, node: ast.BoolOp, scope: Scope) -> Any:
        for operand in node.values:
            if bool(value := self.evaluate(operand, scope)) == isinstance(node.op, ast.Or):
                break
        return value

    def _compare(self, node: ast.Compare, scope: Scope) -> bool:
        pair = self._each((node.left, node.comparators[0]), scope)
        self._held.append(pair)
        try:
            for index, operator in enumerate(node.ops):
                if index:
                    pair[:] = pair[1], self.evaluate(node.comparators[index], scope)
                if not operations.COMPARISONS[type(operator)](*self._visited(pair)):
                    return False
            return True
        finally:
            self._held.pop()

    def _place(self, node: ast.Subscript, scope: Scope) -> tuple[Any, Any]:
        items, key = self._each((node.value, node.slice), scope)
        if isinstance(items, dict):
            self._visited([key])
            if isinstance(key, slice):
                raise Failure("a dict cannot be sliced", "TypeError")
        return items, key

    def _subscript(self, node: ast.Subscript, scope: Scope) -> Any:
        items, key = self._place(node, scope)
        return self._new(items[key]) if isinstance(key, slice) else items[key]

    def _comprehension(self, node: ast.ListComp, scope: Scope) -> list[Any]:
        inner, result = Scope(scope), []

        def loop(loops: Sequence[ast.comprehension]) -> None:
            if not loops:
                result.append(self.evaluate(node.elt, inner))
                self._charge(1)
                size(result)
                return
            self._held.append(items := self.evaluate(loops[0].iter, inner))
            try:
                for item in items:
                    self.steps += 1
                    self._check_budget()
                    self._assign(loops[0].target, item, inner)
                    if all(self.evaluate(condition, inner) for condition in loops[0].ifs):
                        loop(loops[1:])
            finally:
                self._held.pop()

        self._held.append((inner, result))
        try:
            loop(node.generators)
        finally:
            self._held.pop()
        return result

    def _formatted(self, node: ast.FormattedValue, scope: Scope) -> Any:
        value, layout = self._visited(self._each((node.value, node.format_spec), scope))
        return self._new(
            operations.formatted(repr(value) if node.conversion == ord("r") else value, layout or "")
        )

    def _call(self, node: ast.Call, scope: Scope) -> Any:
        callee, count = node.func, len(node.args)
        keys = [keyword.arg for keyword in node.keywords if keyword.arg]
        if len(keys) != len(node.keywords):
            raise Limit("the simulator cannot unpack arguments with **")
        head = callee.value if isinstance(callee, ast.Attribute) else callee
        first, *rest = self._each([head, *node.args, *(keyword.value for keyword in node.keywords)], scope)
        values, named = rest[:count], dict(zip(keys, rest[count:], strict=True))
        if not isinstance(callee, ast.Attribute):
            return self.call(first, values, named)
        if callee.attr != "append":
            self._visited([first, *rest])
        before = size(first)
        result = operations.call_method(first, callee.attr, values, named)
        self._charge(max(size(first) - before, 0) + (weigh(rest) if callee.attr == "update" else 0))
        return self._new(result, deep=True)
