"""What the main screen asks of a view."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from textual.containers import Vertical
from textual.geometry import Region
from textual.message import Message

from smp_tui.tui.widgets.frames import Page
from smp_tui.workspace.control.controller import Controller
from smp_tui.workspace.places import Place


@dataclass(frozen=True)
class Cursor:
    """What the editing keys act on."""

    place: Place
    on_wait: bool = True
    """For a route, whether `e`, `+` and `-` change its wait and not its probability."""


class View(Vertical):
    """It draws the controller's study, and keeps only its own cursor and way of looking."""

    TITLE: ClassVar[str]

    class Moved(Message):
        """The user has moved within the view, so its caption or its keys may have changed."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.controller = controller

    @property
    def takes_results(self) -> bool:
        return self.is_attached and isinstance(self.screen, Page) and self.screen.takes_results

    def show(self) -> None:
        """Draw the study. Called while the view is in front, after any change and any resize."""
        raise NotImplementedError

    def take_focus(self) -> None:
        raise NotImplementedError

    @property
    def caption(self) -> str:
        """A few words for the line of tabs."""
        return ""

    @property
    def hints(self) -> dict[str, str]:
        """Its own keys for the footer, the most needed first."""
        return {}

    @property
    def cursor(self) -> Cursor | None:
        return None

    @property
    def listed(self) -> Callable[[], dict[str, list[Any]]] | None:
        """Gives the columns of the cases that it lists, for an export."""
        return None

    def value_region(self, *, wait: bool) -> Region:
        """Where the cursor's wait or probability is on the screen. The editor opens over it."""
        raise NotImplementedError

    def turn(self, steps: int) -> None:
        """What tab does."""

    def back(self) -> bool:
        """What escape does. False leads back to the first view."""
        return False
