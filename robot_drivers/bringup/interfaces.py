"""Makes the ROS interfaces importable outside a colcon workspace, by building them once into a cache.

Each package is built on its own and kept under a hash of its sources and of the toolchain, so an upgrade
never meets stale types and a changed `.srv` does not rebuild `compat/`.
"""

import ctypes
import fcntl
import importlib
import importlib.util
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, MutableMapping
from pathlib import Path
from typing import IO

import robot_drivers
from robot_drivers.core.errors import RobotError
from robot_drivers.core.resources import share_path

# Package -> (a module that shows it is built, its sources below the share folder).
_PACKAGES = {
    "tf2_msgs": ("tf2_msgs", "compat/tf2_msgs"),
    "control_msgs": ("control_msgs", "compat/control_msgs"),
    "robot_drivers": ("robot_drivers.msg", "."),
}
_SOURCES = ("CMakeLists.txt", "package.xml", "msg/*.msg", "srv/*.srv", "action/*.action")


def require_ros() -> None:
    """Raises RobotError, saying how to get ROS, unless rclpy is installed."""
    if not _importable("rclpy"):
        raise RobotError(
            "this needs ROS 2, and rclpy is not installed: source your ROS installation "
            "(source /opt/ros/jazzy/setup.bash), or run pip install '.[ros]' in a clone of robot_drivers"
        )


def activate() -> None:
    """Makes every interface importable in this process and its children, building what is missing."""
    require_ros()
    for package, (module, folder) in _PACKAGES.items():
        if not _importable(module):
            _load(_built(package, folder))


def _importable(module: str) -> bool:
    spec = importlib.util.find_spec(module)
    return spec is not None and spec.origin is not None  # any folder imports as an empty namespace


def _load(prefix: Path) -> None:
    python = prefix / "python"
    sys.path.append(str(python))
    if (python / "robot_drivers").is_dir():
        robot_drivers.__path__.append(str(python / "robot_drivers"))
    importlib.invalidate_caches()
    # The loader read LD_LIBRARY_PATH at start-up, but it does find a library that is already loaded.
    for library in sorted(prefix.glob("lib/*.so")):
        if not library.stem.endswith("_py"):
            ctypes.CDLL(str(library))

    _prepend(os.environ, "LD_LIBRARY_PATH", [prefix / "lib"])
    _prepend(os.environ, "AMENT_PREFIX_PATH", [prefix, *_wheel_prefix()])
    _prepend(os.environ, "PYTHONPATH", [python])
    if share_path("robot_drivers").is_dir():
        # An editable install is found by a hook that runs after the path search, too late to win over
        # the generated folder of the same name.
        _prepend(os.environ, "PYTHONPATH", [share_path()])


def _prepend(environment: MutableMapping[str, str], name: str, folders: Iterable[Path]) -> None:
    entries = [*map(str, folders), *environment.get(name, "").split(os.pathsep)]
    environment[name] = os.pathsep.join(dict.fromkeys(filter(None, entries)))


def _wheel_prefix() -> list[Path]:
    """The ROS wheels install into the Python environment and have no setup.bash that says so."""
    return [Path(sys.prefix)] if Path(sys.prefix, "share", "rclpy").is_dir() else []


def _cache() -> Path:
    if chosen := os.environ.get("ROBOT_DRIVERS_CACHE"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "robot_drivers").absolute()


def _sources(folder: str) -> dict[Path, bytes]:
    """Read once, so that what is built is what was hashed, even if a file is being edited."""
    files = [share_path("cmake", "interfaces.cmake")]
    files += [file for pattern in _SOURCES for file in sorted(share_path(folder).glob(pattern))]
    return {file.relative_to(share_path()): file.read_bytes() for file in files}


def _key(sources: dict[Path, bytes]) -> str:
    # Imported here, as they cost megabytes in a node that has been handed its interfaces.
    import hashlib
    import importlib.metadata

    numpy = importlib.metadata.version("numpy").split(".")[0]
    ros = "wheels" if _wheel_prefix() else "installed"
    digest = hashlib.sha256(f"{sys.implementation.cache_tag} {platform.machine()} {numpy} {ros}".encode())
    prefixes = [*_wheel_prefix(), *map(Path, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))]
    manifests = (Path(prefix, "share", "rclpy", "package.xml") for prefix in prefixes)
    digest.update(next((file.read_bytes() for file in manifests if file.is_file()), b""))
    for path, content in sources.items():
        digest.update(b"\0".join((bytes(path), content, b"")))
    return digest.hexdigest()[:16]


def _built(package: str, folder: str) -> Path:
    sources = _sources(folder)
    prefix = _cache() / f"{package}-{_key(sources)}"
    complete = prefix / ".complete"
    if complete.exists():
        return prefix
    try:
        prefix.parent.mkdir(parents=True, exist_ok=True)
        with open(prefix.parent / f"{package}.lock", "w") as lock:
            print(
                f"Building the ROS interfaces of {package} (once; it can take minutes) ...",
                file=sys.stderr,
                flush=True,
            )
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not complete.exists():
                shutil.rmtree(prefix, ignore_errors=True)  # what an interrupted build left
                with tempfile.TemporaryDirectory(prefix="robot_drivers-") as scratch:
                    for path, content in sources.items():
                        copy = Path(scratch, "source", path)
                        copy.parent.mkdir(parents=True, exist_ok=True)
                        copy.write_bytes(content)
                    _build(package, Path(scratch, "source", folder), Path(scratch, "build"), prefix)
                complete.touch()
    except OSError as error:
        raise RobotError(
            f"cannot build the ROS interfaces in {prefix.parent}: {error.strerror}; "
            "set ROBOT_DRIVERS_CACHE to a folder that you can write to"
        ) from error
    return prefix


def _build(package: str, source: Path, build: Path, prefix: Path) -> None:
    environment = dict(os.environ)
    _prepend(environment, "PATH", [Path(sysconfig.get_path("scripts"))])
    for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
        _prepend(environment, name, _wheel_prefix())
    _check_tools(environment)
    generator = ["-G", "Ninja"] if shutil.which("ninja", path=environment["PATH"]) else []
    options = {
        "INTERFACES_ONLY": "ON",
        # A ROS installation has C++ tools that load our types, rosbag among them. The wheels have none.
        "SKIP_CPP_TYPES": "ON" if _wheel_prefix() else "OFF",
        "BUILD_TESTING": "OFF",
        "CMAKE_C_FLAGS": "-O1",
        "CMAKE_CXX_FLAGS": "-O1",
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_INSTALL_RPATH": "$ORIGIN;$ORIGIN/../../lib",
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
        "PYTHON_EXECUTABLE": sys.executable,
    }
    log = prefix.with_name(f"{package}.log")
    with log.open("w") as output:
        for step in (
            ["-S", str(source), "-B", str(build), *generator, *(f"-D{k}={v}" for k, v in options.items())],
            ["--build", str(build), "--parallel", str(len(os.sched_getaffinity(0)))],
            ["--install", str(build)],
        ):
            if _cmake(step, environment, output):
                raise RobotError(f"building the ROS interfaces of {package} failed; the cause is in {log}")
    # Left in place, the generated empty file would hide the real package of this name.
    (prefix / "python" / "robot_drivers" / "__init__.py").unlink(missing_ok=True)


def _cmake(arguments: list[str], environment: dict[str, str], output: IO[str]) -> int:
    with subprocess.Popen(
        ["cmake", *arguments], env=environment, stdout=output, stderr=output, start_new_session=True
    ) as process:
        try:
            return process.wait()
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGTERM)  # the compilers too
            raise


def _check_tools(environment: dict[str, str]) -> None:
    tools = {
        "cmake": "cmake",
        environment.get("CC") or "cc": "gcc",
        environment.get("CXX") or "c++": "g++",
    }
    missing = [
        name for tool, name in tools.items() if not shutil.which(tool.split()[0], path=environment["PATH"])
    ]
    if not Path(sysconfig.get_path("include"), "Python.h").is_file():
        missing.append("python3-dev")
    if missing:
        raise RobotError(f"the ROS interfaces must be built once: sudo apt install {' '.join(missing)}")
