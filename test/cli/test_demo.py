import signal

from support.commands import Running, alive, run
from support.ros import isolate


def test_the_demo_passes():
    """test/ros/test_pick.py runs the same steps on every vendor."""
    isolate()
    result = run("demo", "--vendor", "jaka", timeout=150)
    assert result.returncode == 0, result.stdout + result.stderr
    for word in ("Enable", "MoveJ", "MoveL", "ServoJ", "Output", "3 parts", "JAKA", "Demo passed"):
        assert word in result.stdout


def test_ctrl_c_in_the_demo_is_no_success_and_leaves_no_process():
    isolate()
    with Running("demo") as demo:
        demo.wait_for("Enable")
        children = demo.children()
        assert demo.end(signal.SIGINT) == 1
        assert "interrupted" in demo.output and "passed" not in demo.output
        assert len(children) >= 2 and not any(map(alive, children))
