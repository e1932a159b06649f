"""Runs a target, and holds it to its promises: only our own errors, capped buffers, and finite positions."""

import dataclasses
import itertools
import math
import random
import time
import zlib
from collections.abc import Callable, Sequence

import msgspec

from robot_drivers.core.adapter.feedback import Feedback
from robot_drivers.core.errors import RobotError
from support.fuzz.mutator import Mutator

#: What one read of a socket gives at most.
READ_SIZE = 65536


@dataclasses.dataclass(frozen=True)
class Parser:
    """`use` takes each message of a `decoder`, or without one the whole input. False means refused."""

    seeds: Sequence[bytes]
    use: Callable
    decoder: Callable | None = None
    order: str = ""
    reframe: Callable | None = None
    #: Long inputs that chance is slow to find.
    extremes: Sequence[bytes] = ()


@dataclasses.dataclass(frozen=True)
class Target:
    name: str
    #: The bytes that a decoder keeps between reads, or the longest input that is read whole.
    cap: int
    make: Callable[[], Parser]
    #: The classes with a `feed` that it exercises.
    covers: tuple[type, ...] = ()
    #: About how many times as slow as a wire decoder it is.
    cost: int = 1
    #: The CPU seconds that a long input may take.
    patience: float = 2.0


class Finding(AssertionError):
    def __init__(self, name, data, cause):
        shown = repr(data) if len(data) <= 2000 else f"{data[:300]!r} ... {data[-100:]!r} ({len(data)} bytes)"
        super().__init__(f"{name}: {cause!r:.300} on {shown}")
        self.data = data


def declare(targets, name, cap, *covers, **options):
    def add(make):
        targets.append(Target(name, cap, make, covers, **options))
        return make

    return add


class Run:
    """The inputs of one target. No input is counted twice."""

    def __init__(self, target, seed=0, expected=1000):
        self.target, self.parser = target, target.make()
        self.inputs = self.decoded = self.most_held = 0
        #: CPU seconds, for a short and for a long input.
        self.slowest = self.slowest_long = 0.0
        self.current = b""
        self._mutator = Mutator(self.parser.seeds, seed, self.parser.order, self.parser.reframe)
        self._random = random.Random(seed)
        self._seen = bytearray(b"\1") * (16 * expected + 1)

    def short(self, count):
        """Each is given whole, or cut in two anywhere."""
        make, unseen, draw, clock = self._mutator.short, self._seen, self._random.random, time.thread_time
        goal, size = self.inputs + count, len(unseen)
        while self.inputs < goal:
            data = make()
            if not unseen[mark := zlib.crc32(data) % size]:
                continue
            unseen[mark] = 0
            cut = int(draw() * 4 * len(data))
            began = clock()
            self.decoded += self.offer(data, (data[:cut], data[cut:]) if cut < len(data) else (data,))
            if (spent := clock() - began) > self.slowest:
                self.slowest = spent
            self.inputs += 1

    def long(self, count):
        """Just under the cap, and past it. The decoder's buffers are measured after each read."""
        cap = self.target.cap
        step = max(min(READ_SIZE, cap // 3), 64)
        made = (self._mutator.long(cap - 16 if number % 2 else cap + 2 * step) for number in range(count))
        for data in itertools.chain(self.parser.extremes, made):
            began = time.thread_time()
            self.offer(data, [data[at : at + step] for at in range(0, len(data), step)], measure=True)
            self.slowest_long = max(self.slowest_long, time.thread_time() - began)

    def offer(self, data, pieces, measure=False):
        """Whether it decoded."""
        self.current, use, decoded = data, self.parser.use, False
        try:
            if self.parser.decoder is None:
                return use(data) is not False
            decoder = self.parser.decoder()
            for piece in pieces:
                for message in decoder.feed(piece):
                    decoded |= use(message) is not False
                if measure:
                    self.most_held = max(self.most_held, held(decoder))
                    assert self.most_held <= self.target.cap, f"it holds {self.most_held} bytes"
        except RobotError:
            return False
        except Exception as error:
            raise Finding(self.target.name, data, error) from error
        return decoded


def held(value):
    """The bytes, characters and queued messages that a decoder and the decoders inside it keep."""
    if isinstance(value, bytes | bytearray | str | list):
        return len(value)
    return sum(map(held, vars(value).values())) if hasattr(value, "feed") else 0


def finite(value):
    """A result, which must hold no NaN and no infinity."""
    assert _finite(msgspec.to_builtins(value)), f"not finite: {value}"


def _finite(value):
    kind = type(value)
    if kind is float:
        return math.isfinite(value)
    if kind is dict:
        value = value.values()
    return kind not in (dict, list, tuple) or all(map(_finite, value))


def publisher():
    """Takes a state as an adapter's feedback does, and checks what a listener would get."""
    feedback = Feedback()

    def publish(state):
        feedback.publish(state)
        if (state := feedback.latest) is None:
            return False
        tcp, tool, wrench, status = state.tcp, state.tcp_offset or state.tcp, state.wrench, state.status
        numbers = state.joints + tcp.position + tcp.orientation + tool.position + tool.orientation
        numbers += state.velocities + state.efforts + (wrench.force + wrench.torque if wrench else ())
        assert len(state.joints) == 6 and all(map(math.isfinite, numbers)), f"not finite: {state}"
        assert 0.0 <= status.speed_scaling <= 1.0, f"a speed scaling of {status.speed_scaling}"
        assert all(-(2**31) <= code < 2**31 for code in status.error_codes), "a code that ROS cannot carry"
        return True

    return publish
