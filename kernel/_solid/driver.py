"""Running an operation as a straight list of stages."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from .._errors import RepairError
from .._progress import Progress
from .draft import Draft
from .figures import Figures
from .finish import Finished, finish


@dataclass(kw_only=True)
class Work:
    """What the stages of one operation share. Each kind of operation adds what its stages pass on."""

    progress: Progress
    finished: Finished | None = None  # the last verified result
    figures: Figures = field(default_factory=Figures)

    @property
    def result(self) -> Finished:
        assert self.finished is not None, "no stage has given a draft yet"
        return self.finished

    def note(self, **figures: Any) -> None:
        self.figures = replace(self.figures, **figures)

    def add(self, **figures: Any) -> None:
        self.note(**{name: getattr(self.figures, name) + x for name, x in figures.items()})


_Work = TypeVar("_Work", bound=Work, contravariant=True)


@dataclass(frozen=True)
class Stage(Generic[_Work]):
    """One step. It gives a draft to be settled, a result that it has verified itself, or nothing.

    One that has stages to run `then` says instead whether there is work for those.
    """

    run: Callable[[_Work], Draft | Finished | bool | None]
    cosmetic: bool = False  # the result is good enough without it
    then: tuple["Stage[_Work]", ...] = ()


def run_stages(work: _Work, stages: Iterable[Stage[_Work]]) -> Finished:
    """Settles and verifies what each stage gives. If a cosmetic one fails, all is as it was before it."""
    for stage in stages:
        before = dict(vars(work))
        try:
            made = stage.run(work)
            if isinstance(made, Draft):
                work.finished = finish(made, work.progress, after=work.finished)
            elif isinstance(made, Finished):
                work.finished = made
            elif made:
                run_stages(work, stage.then)
        except RepairError:
            if not stage.cosmetic:
                raise
            vars(work).update(before)
    return work.result
