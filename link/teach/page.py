"""Views and scenes as HTML, from the templates in ``assets``.

The page's address holds the open view and every moved control: ``/?view=llrs&llrs.q=2``.
"""

import base64
import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl

from link.checks import import_extra
from link.teach.view import Slider, View
from link.teach.views import VIEWS

if TYPE_CHECKING:
    from jinja2 import Environment


@dataclass(frozen=True)
class Address:
    view: View
    changes: dict[str, dict[str, Any]]
    """The values that it gives, by view and control."""
    complaints: list[str]
    """Why other parts of it were left out."""


def read_address(query: str) -> Address:
    """All that can be used of the part after the question mark."""
    view, complaints = next(iter(VIEWS.values())), []
    changes: dict[str, dict[str, Any]] = {name: {} for name in VIEWS}
    for setting, text in parse_qsl(query, keep_blank_values=True):
        try:
            if setting == "view":
                view = _view(text)
                continue
            name, _, key = setting.partition(".")
            if name not in VIEWS or key not in VIEWS[name].controls:
                known = [f"{each}.{key}" for each in VIEWS for key in VIEWS[each].controls]
                near = [each for each in known if each.startswith(f"{name}.")]
                raise ValueError(f"there is no setting {setting!r}; give one of {', '.join(near or known)}")
            changes[name][key] = VIEWS[name].controls[key].read(text)
        except ValueError as error:
            complaints.append(str(error))
    return Address(view, changes, complaints)


def _view(name: str) -> View:
    if name not in VIEWS:
        raise ValueError(f"there is no view {name!r}; give one of {', '.join(VIEWS)}")
    return VIEWS[name]


def whole_page(address: Address) -> str:
    """Every view's text and controls. It computes nothing, and so appears at once."""
    settings = {name: view.settings(**address.changes[name]) for name, view in VIEWS.items()}
    return templates().get_template("page.html").render(views=VIEWS, address=address, settings=settings)


def scene_part(address: Address) -> str:
    """What stands below the controls of the open view."""
    view = address.view
    return (
        templates().get_template("scene.html").render(view=view, scene=view.at(**address.changes[view.name]))
    )


@functools.cache
def templates() -> "Environment":
    jinja2 = import_extra("jinja2", "teach")
    markdown = import_extra("markdown_it", "teach").MarkdownIt("commonmark", {"html": False})
    environment: Environment = jinja2.Environment(
        loader=jinja2.PackageLoader("link.teach", "assets"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["markdown"] = markdown.renderInline
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.tests["slider"] = lambda control: isinstance(control, Slider)
    return environment
