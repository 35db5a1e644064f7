"""What a view of the explorer is: some text, some controls, and a function from their values to a scene."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from link.conventions import Floats
from link.plots.style import colour, new_figure, render

_PANEL_INCHES = (4.1, 3.8)
"""As wide as a phone, so that no screen need shrink the type much."""
_DRAWING = threading.Lock()
"""Each request runs in a thread of its own, and Matplotlib's text layout is not safe in threads."""


@dataclass(frozen=True)
class Slider:
    label: str
    start: float
    stop: float
    step: float
    value: float
    backwards: bool = False
    """Whether its values fall from left to right."""

    def read(self, text: str) -> float:
        """The value of one of the slider's notches."""
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        on_notch = math.isfinite(number) and abs(math.remainder(number - self.start, self.step)) < 1e-9
        if not (on_notch and self.start <= number <= self.stop):
            raise ValueError(
                f"{self.label} is {text!r}; give a number from {self.start:g} to {self.stop:g}, "
                f"in steps of {self.step:g}"
            )
        return round(number, 9) + 0.0


@dataclass(frozen=True)
class Choice:
    label: str
    options: Sequence[str]
    value: str
    presets: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """For an option, the values to which choosing it moves the view's other controls."""

    def read(self, text: str) -> str:
        for option in self.options:
            if text in (option, option.replace("+", " ")):  # An address reads a typed + as a space.
                return option
        raise ValueError(f"{self.label} is {text!r}; give one of {', '.join(map(repr, self.options))}")


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], None]

    def picture(self) -> bytes:
        """The plot as SVG."""
        with _DRAWING:
            page, (ax,) = new_figure(1, _PANEL_INCHES)
            # Fixed margins halve the time to draw, and the plots stand still while a slider moves.
            page.set_layout_engine(None)
            page.subplots_adjust(left=0.145, right=0.985, bottom=0.115, top=0.985)
            self.draw(ax)
            return render(page, ".svg", 200)


def top_legend(ax: Axes, columns: int = 2, **changes: Any) -> None:
    look = {"fontsize": 9, "columnspacing": 0.7, "labelspacing": 0.2, "handlelength": 1.3, **changes}
    ax.legend(loc="upper center", ncols=columns, **look)


def draw_beside_gaussian(ax: Axes, x: Floats, edges: Floats, label: str) -> None:
    """The density of coordinates ``x`` of variance 1."""
    ax.stairs(np.histogram(x, edges, density=True)[0], edges, fill=True, color=colour(5), label=label)
    fine = np.linspace(-4, 4, 161)
    ax.plot(fine, np.exp(-(fine**2) / 2) / np.sqrt(2 * np.pi), color="black", label="Gaussian")
    ax.set(xlabel="$x_1$, at unit variance", ylabel="Density", xlim=(-3.6, 3.6), ylim=(0, 0.5))
    top_legend(ax)


@dataclass(frozen=True)
class Scene:
    """What a view shows for one setting of its controls."""

    panels: Sequence[Panel]
    facts: Mapping[str, str]
    """Headline figures, by name."""
    remarks: Sequence[str]
    """Paragraphs of Markdown on what this setting shows."""
    sources: Sequence[str]
    """``vclink`` commands and Python scripts that print the figures."""
    table: Sequence[Mapping[str, str]] = ()


@dataclass(frozen=True)
class View:
    name: str
    """In the page's address."""
    title: str
    introduction: str
    controls: Mapping[str, Slider | Choice]
    scene: Callable[..., Scene]
    """Takes each control's value, by its key in ``controls``. Several threads may call it at once."""
    things_to_try: Sequence[str]
    rehearse: Callable[[], object] = lambda: None
    """Runs, and so compiles, the kernels that other settings need and the first scene does not."""

    def settings(self, **changes: Any) -> dict[str, Any]:
        """Every control's value: as in ``changes``, or as a chosen option presets it, or as it starts."""
        values = {key: control.value for key, control in self.controls.items()} | changes
        for key, control in self.controls.items():
            if isinstance(control, Choice):
                values |= control.presets.get(str(values[key]), {})
        return values | changes

    def at(self, **changes: Any) -> Scene:
        """The scene with these controls moved."""
        return self.scene(**self.settings(**changes))
