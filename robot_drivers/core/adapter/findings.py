"""The result of one read-only check of a controller."""

from __future__ import annotations

import enum
from dataclasses import dataclass


class Verdict(enum.Enum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Finding:
    #: What was checked, such as "firmware" or "remote mode".
    subject: str
    verdict: Verdict
    detail: str
    #: What to do. Every finding but an OK one has it.
    remedy: str = ""
