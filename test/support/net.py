"""Loopback addresses, so that many simulators hold the vendors' real ports at once."""

import itertools
import os

_count = itertools.count()


def free_host():
    """An address that no other test process uses."""
    pid = os.getpid()
    return f"127.{1 + pid // 250 % 250}.{1 + pid % 250}.{1 + next(_count) % 250}"
