"""The views that take turns under the summary."""

from smp_tui.tui.views.cases import CasesView
from smp_tui.tui.views.groups import GroupsView
from smp_tui.tui.views.map import MapView
from smp_tui.tui.views.time import TimeView
from smp_tui.tui.views.view import View

VIEWS: dict[int, type[View]] = {1: TimeView, 2: MapView, 3: GroupsView, 4: CasesView}
"""By their keys."""
