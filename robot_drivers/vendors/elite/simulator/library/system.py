"""Threads, the task's own state, interpreter mode, messages, text and plain mathematics."""

from __future__ import annotations

import ast
import math
import random
import time
from typing import TYPE_CHECKING, Any

from robot_drivers.core.commands import Effect
from robot_drivers.vendors.elite.simulator.interpreter import parse_statement
from robot_drivers.vendors.elite.simulator.language.values import Failure, Function
from robot_drivers.vendors.elite.simulator.library.registry import (
    flag,
    number,
    offer,
    offers,
    whole,
)

if TYPE_CHECKING:
    from robot_drivers.vendors.elite.simulator.task import Thread

_LONGEST_TEXT = 1023


@offers()
def start_thread(thread: Thread, function: Any, args: Any = (), detach_mode: Any = True) -> int:
    if not isinstance(function, Function) or not isinstance(args, tuple):
        raise TypeError("start_thread takes one of the script's functions and a tuple")
    thread.runner.steps += 5000
    return thread.own_task().spawn(lambda runner: runner.call(function, args, {}))


@offers()
def stop_thread(thread: Thread, thread_id: Any) -> None:
    task = thread.own_task()
    if (other := task.threads.get(thread_id)) and other is not task.main:
        other.runner.halted.set()


@offers()
def join_thread(thread: Thread, thread_id: Any) -> None:
    if other := thread.own_task().threads.get(thread_id):
        thread.wait(math.inf, other.ended.is_set)


@offers()
def sleep(thread: Thread, t: Any) -> None:
    thread.wait(number(t, 0.0))


@offers(Effect.STOP)
def pause(thread: Thread) -> None:
    with thread.driving():
        thread.controller.pause(True)
    thread.wait(0.0)


@offers(Effect.STOP)
def halt(thread: Thread) -> None:
    (thread.task.end if thread.task else thread.controller.stop)()


@offers(Effect.SETUP)
def interpreter_mode(thread: Thread, clearQueueOnEnter: Any = True, clearOnEnd: Any = True) -> None:
    task, queue = thread.own_task(), thread.controller.queue
    with thread.driving():
        if task.interpreting or thread is not task.main:
            raise Failure("interpreter_mode is for the main thread, and cannot be nested")
        task.interpreting = True
        while flag(clearQueueOnEnter) and queue.waiting:
            dropped = queue.waiting.popleft()
            dropped.sender.send(f"discard: Cleaned up before interpretation: {dropped.text}\n".encode())
    while task.interpreting:
        with thread.driving():
            queue.arrived.clear()
            if statement := queue.waiting.popleft() if queue.waiting else None:
                queue.last_executed = statement.id
                if statement.clears:  # Under the lock, so that the next statement finds the room.
                    clear_interpreter(thread)
        if statement:
            body, thread.runner.steps = parse_statement(statement.text).body, 0
            task.injected.update(node.name for node in body if isinstance(node, ast.FunctionDef))
            thread.runner.run(body, task.scope)
        else:
            queue.arrived.wait(0.05)
    if flag(clearOnEnd):
        clear_interpreter(thread)


@offers(Effect.SETUP)
def end_interpreter(thread: Thread) -> None:
    thread.own_task().interpreting = False


@offers(Effect.SETUP)
def clear_interpreter(thread: Thread) -> None:
    task = thread.own_task()
    with thread.arm.lock:
        thread.controller.queue.clear()
        while task.injected:
            task.scope.names.pop(task.injected.pop(), None)


def _text(value: Any) -> str:
    """Floats have six decimals, less their trailing zeros."""
    if isinstance(value, list):
        return f"[{','.join(map(_text, value))}]"
    return f"{value:.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


@offers()
def str_cat(_: Thread, object1: Any, object2: Any) -> str:
    if len(text := _text(object1) + _text(object2)) > _LONGEST_TEXT:
        raise ValueError(f"the text is longer than {_LONGEST_TEXT} characters")
    return text


@offers()
def str_sub(_: Thread, src: Any, index: Any, len: Any = 2**31) -> str:
    start = whole(index, 0, str.__len__(src))
    return str(src[start : start + whole(len, 0, 2**31)])


@offers()
def to_num(_: Thread, text: Any) -> float:
    text = text.strip().lower()
    if text.lstrip("+-").startswith("0x"):
        return int(text, 16)
    return int(text) if text.lstrip("+-").isdigit() else float(text)


@offers()
def normalize(_: Thread, v: Any) -> list[float]:
    length = math.hypot(*v)
    return [value / length for value in v]


@offers()
def bit_list_to_integer(_: Thread, bits: Any) -> int:
    value = sum(flag(bit) << place for place, bit in enumerate(bits[:32]))
    return value - (value >> 31 << 32)


@offers(Effect.WRITE)
def popup(
    thread: Thread,
    s: Any,
    title: Any = "Popup",
    warning: Any = False,
    error: Any = False,
    blocking: Any = False,
) -> None:
    thread.controller.popup = _text(s)[:_LONGEST_TEXT] or " "
    if flag(blocking) and thread.task:
        thread.wait(math.inf, lambda: not thread.controller.popup, 0.02)


def _log(thread: Thread, *parts: Any, gap: str = "") -> None:
    thread.controller.log.append(gap.join(map(_text, parts))[:_LONGEST_TEXT])


offer("textmsg", lambda thread, s1, s2="": _log(thread, s1, s2), Effect.WRITE)
offer("print", lambda thread, *parts: _log(thread, *parts, gap=" "), Effect.WRITE)
offer("sync", lambda thread: sleep(thread, 0.0))
offer("get_steptime", lambda _: 0.004)
offer("controller_timestamp", lambda _: time.time())
offer("get_task_path", lambda _: "/home/elite/user/program")
offer("to_str", lambda thread, val: str_cat(thread, val, ""))
offer("str_at", lambda _, src, index: src[whole(index, 0, len(src) - 1)])
offer("str_empty", lambda _, text: not len(text))
offer("str_len", lambda _, text: len(text.encode()))
offer("str_find", lambda _, src, target, start_from=0: src.find(target, start_from))
offer("length", lambda _, v: len(v))
offer("get_list_length", lambda _, v: len(v))
offer("integer_to_bit_list", lambda _, x: [bool(x >> place & 1) for place in range(32)])
offer("d2r", lambda _, d: math.radians(d))
offer("r2d", lambda _, r: math.degrees(r))
offer("log", lambda _, b, f: math.log(f, b))
offer("pow", lambda _, base, exponent: math.pow(base, exponent))
offer("norm", lambda _, a: math.hypot(*a) if isinstance(a, list) else abs(number(a)))
offer("random", lambda _: random.random())
