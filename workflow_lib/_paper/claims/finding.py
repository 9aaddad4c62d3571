"""What a claim's test is: a function from a table to a finding, with its rule in words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar


@dataclass(frozen=True)
class Finding:
    holds: bool
    measured: str


class NotRun(Exception):
    """The data cannot test the claim. The message says why."""


@dataclass(frozen=True)
class ClaimTest:
    function: Callable[..., Finding]
    evidence: str  # the table that the function is given
    rule: str  # filled in with the claim's arguments


TESTS: dict[str, ClaimTest] = {}
Function = TypeVar("Function", bound=Callable[..., Finding])


def claim_test(evidence: str, rule: str) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        TESTS[function.__name__] = ClaimTest(function, evidence, rule)
        return function

    return register
