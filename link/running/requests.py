"""What a job can ask of a session."""

from collections.abc import Callable, Generator, Mapping
from typing import Any, NamedTuple, Protocol

from link.building.description import Built, BuiltLink
from link.progress import Listener
from link.results.counts import Counts
from link.results.lines import Record
from link.results.ranges import StopRule
from link.results.store import Store


class Measure(NamedTuple):
    """The counts at each SNR under its stop rule. ``watch`` sees them grow."""

    built: BuiltLink
    seed: int
    stops: Mapping[float, StopRule]
    watch: Callable[[Mapping[float, Counts]], None] = lambda totals: None


class Compute(NamedTuple):
    """The JSON-ready value of ``function(link, *args)``, or without a link of ``function(*args)``.

    It is stored under the function's name, its arguments and ``revision``. Large arguments that follow from those
    may be ``given`` after them, and are not stored. A job may ask for a list of these, which run side by side.
    """

    built: Built | None
    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    revision: Any = 1
    given: tuple[Any, ...] = ()

    @property
    def question(self) -> list[Any]:
        return [self.function.__name__, self.revision, *self.args]

    @property
    def link(self) -> str:
        return self.built.key if self.built else ""


class Done(NamedTuple):
    """A job's result, and the record of it that the store should keep."""

    value: Any
    record: Record | None = None


Steps = Generator[Measure | Compute | list[Compute], Any, Done]


class Job(Protocol):
    """The making of one row. It yields its requests one at a time, and is sent the answers."""

    @property
    def built(self) -> Built | None: ...
    @property
    def urgency(self) -> float:
        """Jobs start in their order, unless this is higher for some."""

    def steps(self, store: Store, progress: Listener) -> Steps: ...
