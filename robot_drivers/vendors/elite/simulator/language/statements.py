"""Running statements and the script's own functions."""

from __future__ import annotations

import ast
import enum
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from robot_drivers.core.errors import RobotError
from robot_drivers.vendors.elite.simulator.language.expressions import Expressions, unsupported
from robot_drivers.vendors.elite.simulator.language.values import (
    Builtin,
    Failure,
    Function,
    Limit,
    Scope,
    size,
)

_DEEPEST_CALL = 30
#: What Python raises for an operation that a script asked for.
_SCRIPT_ERRORS = (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError)


class _Jump(enum.Enum):
    BREAK = enum.auto()
    CONTINUE = enum.auto()
    RETURN = enum.auto()


class Runner(Expressions):
    """Its methods raise Failure, with the place, or Halted."""

    def __init__(self, library: Mapping[str, Builtin]) -> None:
        super().__init__(library)
        #: The line being run.
        self.line = 0
        self._depth = 0
        self._returned: Any = None
        self._runners: dict[type, Callable[[Any, Scope], _Jump | None]] = {
            ast.Expr: self._expression,
            ast.Assign: self._assignment,
            ast.AugAssign: self._update,
            ast.If: lambda n, scope: self._block(n.body if self.evaluate(n.test, scope) else n.orelse, scope),
            ast.While: self._while,
            ast.For: self._for,
            ast.Try: self._try,
            ast.FunctionDef: self._define,
            ast.Return: self._return,
            ast.Delete: self._delete,
            ast.Global: lambda node, scope: scope.shared.update(node.names),
            ast.Pass: lambda node, scope: None,
            ast.Break: lambda node, scope: _Jump.BREAK,
            ast.Continue: lambda node, scope: _Jump.CONTINUE,
        }

    def run(self, statements: Sequence[ast.stmt], scope: Scope) -> None:
        self._held.append(scope)
        try:
            if self._block(statements, scope) in (_Jump.BREAK, _Jump.CONTINUE):
                raise Limit("break or continue outside a loop")
        finally:
            self._held.pop()

    def _block(self, statements: Sequence[ast.stmt], scope: Scope) -> _Jump | None:
        for node in statements:
            self.line = node.lineno
            self.steps += 1
            try:
                try:
                    self._check_budget()
                    if type(node) not in self._runners:
                        raise unsupported(node)
                    if jump := self._runners[type(node)](node, scope):
                        return jump
                except RecursionError:
                    raise Limit("the script is nested too deeply for the simulator") from None
                except RobotError as error:
                    raise Failure(str(error)) from None
                except _SCRIPT_ERRORS as error:
                    kind = type(error).__name__
                    raise Failure(f"{kind}: {error!s:.300}", kind) from None
            except Failure as failure:
                if not failure.line:
                    failure.line, failure.column = node.lineno, node.col_offset
                raise
        return None

    def _expression(self, node: ast.Expr, scope: Scope) -> None:
        if not (isinstance(node.value, ast.Name) and node.value.id == "end"):
            self.evaluate(node.value, scope)

    def _assignment(self, node: ast.Assign, scope: Scope) -> None:
        value = self.evaluate(node.value, scope)
        for target in node.targets:
            self._assign(target, value, scope)

    def _assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        if isinstance(target, ast.Name):
            (scope.top if target.id in scope.shared else scope).names[target.id] = value
        elif isinstance(target, ast.Tuple | ast.List):
            for part, item in zip(target.elts, value, strict=True):
                self._assign(part, item, scope)
        elif isinstance(target, ast.Subscript):
            self._held.append(value)
            try:
                items, key = self._place(target, scope)
            finally:
                self._held.pop()
            before = size(items)
            items[key] = self._visited([value])[0] if isinstance(key, slice) else value
            self._charge(max(size(items) - before, 0))
        else:
            raise unsupported(target)

    def _update(self, node: ast.AugAssign, scope: Scope) -> None:
        if isinstance(node.target, ast.Subscript):
            items, key = self._place(node.target, scope)
            self._held.append(items)
            try:
                items[key] = self._operate_in_place(node.op, items[key], self.evaluate(node.value, scope))
            finally:
                self._held.pop()
            size(items)
        else:
            old, change = self._each((node.target, node.value), scope)
            self._assign(node.target, self._operate_in_place(node.op, old, change), scope)

    def _operate_in_place(self, operator: ast.operator, old: Any, change: Any) -> Any:
        new = self._operate(operator, old, change)
        if isinstance(old, list) and isinstance(new, list):
            old[:] = new
            return old
        return new

    def _delete(self, node: ast.Delete, scope: Scope) -> None:
        for target in node.targets:
            if isinstance(target, ast.Subscript):
                items, key = self._place(target, scope)
                del items[key]
            elif isinstance(target, ast.Name):
                del (scope.top if target.id in scope.shared else scope).names[target.id]
            else:
                raise unsupported(target)

    def _while(self, node: ast.While, scope: Scope) -> _Jump | None:
        while self.evaluate(node.test, scope):
            if (jump := self._block(node.body, scope)) in (_Jump.BREAK, _Jump.RETURN):
                return None if jump is _Jump.BREAK else jump
        return self._block(node.orelse, scope)

    def _for(self, node: ast.For, scope: Scope) -> _Jump | None:
        self._held.append(items := self.evaluate(node.iter, scope))
        try:
            for item in items:
                self._assign(node.target, item, scope)
                if (jump := self._block(node.body, scope)) in (_Jump.BREAK, _Jump.RETURN):
                    return None if jump is _Jump.BREAK else jump
        finally:
            self._held.pop()
        return self._block(node.orelse, scope)

    def _try(self, node: ast.Try, scope: Scope) -> _Jump | None:
        try:
            jump = self._attempt(node, scope)
        except Failure as failure:
            if isinstance(failure, Limit) or not (jump := self._block(node.finalbody, scope)):
                raise
            return jump
        returned = self._returned
        if last := self._block(node.finalbody, scope):
            return last
        self._returned = returned
        return jump

    def _attempt(self, node: ast.Try, scope: Scope) -> _Jump | None:
        try:
            jump = self._block(node.body, scope)
        except Failure as failure:
            for handler in () if isinstance(failure, Limit) else node.handlers:
                kinds = {
                    n.id for n in ast.walk(handler.type or ast.Name("Exception")) if isinstance(n, ast.Name)
                }
                if kinds & {"Exception", "BaseException", failure.kind}:
                    if handler.name:
                        scope.names[handler.name] = str(failure)
                    return self._block(handler.body, scope)
            raise
        return jump or self._block(node.orelse, scope)

    def _define(self, node: ast.FunctionDef, scope: Scope) -> None:
        if node.decorator_list or node.args.posonlyargs or node.args.kwonlyargs or node.args.kwarg:
            raise Limit(f"the simulator cannot run {node.name}'s decorator or kind of parameter")
        self._charge(8)
        self._assign(ast.Name(node.name), Function(node, scope, self._each(node.args.defaults, scope)), scope)

    def _return(self, node: ast.Return, scope: Scope) -> _Jump:
        self._returned = self.evaluate(node.value, scope) if node.value else None
        return _Jump.RETURN

    def _enter(self, function: Function, values: Sequence[Any], named: dict[str, Any]) -> Any:
        if self._depth >= _DEEPEST_CALL:
            raise Limit(f"the simulator allows calls up to {_DEEPEST_CALL} deep")
        scope = Scope(function.scope, _bind(function, values, named))
        self._charge(len(scope.names))
        self._depth += 1
        self._held.append(scope)
        try:
            jump = self._block(function.node.body, scope)
        finally:
            self._depth -= 1
            self._held.pop()
        if jump in (_Jump.BREAK, _Jump.CONTINUE):
            raise Limit("break or continue outside a loop")
        return self._returned if jump else None


def _bind(function: Function, values: Sequence[Any], named: dict[str, Any]) -> dict[str, Any]:
    declared = function.node.args
    names = [parameter.arg for parameter in declared.args]
    bound = dict(zip(names[::-1], function.defaults[::-1], strict=False))
    bound.update(zip(names, values, strict=False), **named)
    surplus = tuple(values[len(names) :])
    if bound.keys() != set(names) or named.keys() & names[: len(values)] or (surplus and not declared.vararg):
        raise Failure(f"{function.node.name} takes ({', '.join(names)})", "TypeError")
    return {**bound, declared.vararg.arg: surplus} if declared.vararg else bound
