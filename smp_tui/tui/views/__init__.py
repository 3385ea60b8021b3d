"""The views that take turns under the summary."""

from smp_tui.tui.views.map import MapView
from smp_tui.tui.views.time import TimeView
from smp_tui.tui.views.view import View

VIEWS: tuple[type[View], ...] = (TimeView, MapView)
"""In the order of their keys, from 1."""
