"""The demo: an ordinary ROS client that takes an arm through each kind of command and checks the results."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from robot_drivers.core.errors import LinkError, NotConfirmed
from robot_drivers.core.model import ArmModel
from robot_drivers.core.pose import Pose
from robot_drivers.ros.client.arm import ArmClient
from robot_drivers.ros.client.vision import VisionClient
from robot_drivers.ros.demo.pick import WatchedArm, pick

_START_SECONDS = 60
_JOINT_TOLERANCE = 0.002  # rad
_POSITION_TOLERANCE = 0.001  # m
_OUTPUT = "DO1"


@dataclass(frozen=True)
class _Run:
    """What a step works with. A step returns what it measured, or raises."""

    arm: WatchedArm
    camera: VisionClient
    model: ArmModel
    progress: Callable[[float], None]


def run_demo(
    namespace: str, camera_namespace: str, model: ArmModel, check_processes: Callable[[], None]
) -> None:
    """Raises a RobotError unless every step did what it should. Only for a simulated arm."""
    with contextlib.closing(WatchedArm(namespace)) as arm, VisionClient(camera_namespace) as camera:
        _connect(arm, check_processes)
        for number, (title, step) in enumerate(_STEPS, 1):
            label = f"[{number}/{len(_STEPS)}] {title:8}"
            with _bar(label) as progress:
                result = step(_Run(arm, camera, model, progress))
            print(label, result, flush=True)
    print("Demo passed.", flush=True)


def _connect(arm: ArmClient, check_processes: Callable[[], None]) -> None:
    for _ in range(_START_SECONDS):
        with contextlib.suppress(LinkError):
            return arm.wait_connected(1.0)
        check_processes()
    return arm.wait_connected(1.0)


@contextlib.contextmanager
def _bar(label: str) -> Iterator[Callable[[float], None]]:
    console = Console()
    if not console.is_terminal:
        yield lambda _: None
        return
    with Progress(TextColumn(label, markup=False), BarColumn(), console=console, transient=True) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda share: bar.update(task, completed=share)


def _enable(run: _Run) -> str:
    run.arm.enable()
    run.arm.wait_ready()
    return "the arm is ready"


def _move_j(run: _Run) -> str:
    target = _turned(run.model.home, (0.4, 0.0, 0.0, 0.0, 0.0, 0.3))
    run.arm.move_j(target, velocity_scaling=0.6, acceleration_scaling=0.6, on_progress=run.progress)
    return _check_joints(run.arm, target)


def _move_l(run: _Run) -> str:
    target = Pose((0.0, 0.0, -0.1)) @ run.arm.tcp
    run.arm.move_l(target, speed=0.25, acceleration=1.0, on_progress=run.progress)
    return f"100 mm down, {_check_tcp(run.arm, target)}"


def _servo_j(run: _Run) -> str:
    start, period, moving, holding = run.arm.joints, 0.02, 75, 25
    for tick in range(1, moving + holding + 1):
        due = time.monotonic() + period
        share = (1.0 - math.cos(math.pi * min(1.0, tick / moving))) / 2.0
        target = _turned(start, (-0.3 * share, 0.0, 0.0, 0.0, 0.0, 0.2 * share))
        run.arm.servo_j(target)
        run.progress(tick / (moving + holding))
        time.sleep(max(0.0, due - time.monotonic()))
    run.arm.wait_ready()
    return f"{moving + holding} set-points, {_check_joints(run.arm, target)}"


def _output(run: _Run) -> str:
    for value in (True, False):
        run.arm.set_digital_output(_OUTPUT, value)
        if run.arm.get_io(_OUTPUT) != value:
            raise NotConfirmed(f"{_OUTPUT} does not read {value:d} after it was set so")
    return f"{_OUTPUT} went on and off"


def _home(run: _Run) -> str:
    home = run.model.home
    run.arm.move_j(home, velocity_scaling=0.6, acceleration_scaling=0.6, on_progress=run.progress)
    return f"{_check_joints(run.arm, home)}; {_check_tcp(run.arm, run.model.fk(home))}"


_STEPS = (
    ("Enable", _enable),
    ("MoveJ", _move_j),
    ("MoveL", _move_l),
    ("ServoJ", _servo_j),
    ("Output", _output),
    ("Home", _home),
    ("Pick", lambda run: pick(run.arm, run.camera, run.progress)),
)


def _turned(joints: Sequence[float], turns: Sequence[float]) -> list[float]:
    return [joint + turn for joint, turn in zip(joints, turns, strict=True)]


def _check_joints(arm: ArmClient, target: Sequence[float]) -> str:
    error = max(abs(actual - wanted) for actual, wanted in zip(arm.joints, target, strict=True))
    if not error <= _JOINT_TOLERANCE:
        raise NotConfirmed(f"a joint ended {error:.4f} rad from its target (limit {_JOINT_TOLERANCE})")
    return f"joints within {error:.4f} rad of the target"


def _check_tcp(arm: ArmClient, target: Pose) -> str:
    error = arm.tcp.distance_to(target)
    if not error <= _POSITION_TOLERANCE:
        raise NotConfirmed(f"the TCP ended {error:.4f} m from its target (limit {_POSITION_TOLERANCE})")
    return f"TCP within {error * 1000:.2f} mm of the target"
