"""Choose an executor and start a session. This imports little, so that workers start before the slow imports."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from numbers import Integral
from typing import TYPE_CHECKING, Any

from link.progress import reporting_to
from link.results.source import check_unchanged
from link.running.bars import ProgressOption, listening
from link.running.local import MAX_WORKERS, InProcess, LocalPool, usable_cores
from link.running.tasks import Executor

if TYPE_CHECKING:
    from link.conventions import PathLike
    from link.running.session import Session

_LEAST_FRAMES_PER_WORKER = 32


@contextmanager
def open_session(
    *,
    workers: int | None = None,
    out: "PathLike | None" = None,
    client: Any = None,
    progress: ProgressOption = None,
    most_frames: int | None = None,
) -> Iterator["Session"]:
    """A session with its workers and its store. ``most_frames`` keeps a tiny job from starting every core."""
    with (
        listening(progress) as show,
        reporting_to(show),
        closing(_executor(workers, client, most_frames)) as executor,
    ):
        from threadpoolctl import threadpool_limits

        from link.results.store import Store
        from link.running.session import Session

        if out is not None or not isinstance(executor, InProcess):
            check_unchanged()
        with closing(Store(out)) as store, threadpool_limits(1, user_api="blas"):
            yield Session(executor, store, show)


def _executor(workers: int | None, client: Any, most_frames: int | None) -> Executor:
    if client is not None:
        if workers is not None:
            raise ValueError(
                f"workers is {workers!r}, but a Dask scheduler has its own; leave one of them out"
            )
        from link.running.cluster import DaskExecutor

        return DaskExecutor(client)
    if workers is None:
        needed = MAX_WORKERS if most_frames is None else most_frames // _LEAST_FRAMES_PER_WORKER
        workers = max(1, min(usable_cores(), needed))
    if isinstance(workers, bool) or not isinstance(workers, Integral) or not 1 <= workers <= MAX_WORKERS:
        raise ValueError(f"workers is {workers!r}; give a whole number from 1 to {MAX_WORKERS}")
    return InProcess() if workers == 1 else LocalPool(int(workers))
