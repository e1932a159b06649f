import time


def wait_until(predicate, timeout=10.0, message=""):
    """Return the predicate's first true value, or fail."""
    deadline = time.monotonic() + timeout
    while not (value := predicate()):
        assert time.monotonic() < deadline, f"not within {timeout} s: {message or predicate}"
        time.sleep(0.005)
    return value
