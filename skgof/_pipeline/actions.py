"""What a guard does about drift, and about a failure of its own."""

import logging
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from skgof._exceptions import DriftError, DriftWarning
from skgof._parameters import check_choice, refuse
from skgof._pipeline.accumulator import Outcome
from skgof._render import wording

_logger = logging.getLogger("skgof")


class Actions(NamedTuple):
    """See `DriftGuard` for their meaning."""

    on_drift: str | Callable[[Any], object]
    on_window: Callable[[Any], object] | None
    on_counts: Callable[[Any], object] | None
    on_error: str

    def check(self) -> None:
        """Raise for an action that is not known."""
        if not callable(self.on_drift) and self.on_drift not in ("warn", "raise", "log"):
            rule = "'warn', 'raise', 'log' or a callable"
            refuse("on_drift", rule, self.on_drift, "A callable receives the result.")
        for name in ("on_window", "on_counts"):
            if (action := getattr(self, name)) is not None and not callable(action):
                refuse(name, "None or a callable", action, "It is called once for each window.")
        check_choice("on_error", self.on_error, ("log", "raise"))

    def drifted(self, result: Any) -> None:
        """Do what `on_drift` says."""
        if callable(self.on_drift):
            self.on_drift(result)
        elif self.on_drift == "raise":
            raise DriftError(str(result), result)
        elif self.on_drift == "log":
            _logger.warning("%s", result)
        else:
            warnings.warn(DriftWarning(str(result), result), stacklevel=4)

    def follow(self, outcomes: list[Outcome], *, raises: bool) -> None:
        """Make every call that is due, whichever fail. Then raise what the user has asked for."""
        errors: list[Exception] = []
        for outcome in outcomes:
            if outcome.failures:
                n_rows, first = sum(n for n, _ in outcome.failures), outcome.failures[0][1]
                rows = wording.counted(n_rows, "row")
                _logger.error("DriftGuard could not test %s: %s", rows, first, exc_info=first)
                errors += [first] if raises else []
            for name, call in self._calls(outcome):
                try:
                    call()
                except (DriftError, DriftWarning) as error:
                    errors.append(error)
                except Exception as error:
                    _logger.exception("DriftGuard's %s failed: %s", name, error)
                    errors += [error] if raises else []
        if errors:
            raise errors[0]

    def _calls(self, outcome: Outcome) -> list[tuple[str, Callable[[], object]]]:
        calls: list[tuple[str, Callable[[], object]]] = []
        if self.on_counts is not None and outcome.total is not None:
            calls.append(("on_counts", partial(self.on_counts, outcome.total)))
        for result, is_news in outcome.verdicts:
            if self.on_window is not None:
                calls.append(("on_window", partial(self.on_window, result)))
            if is_news:
                calls.append(("on_drift", partial(self.drifted, result)))
        return calls
