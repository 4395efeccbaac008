"""The first page of the dashboard, and the plucked bar that waves on it."""

from perilab.panels.start.page import StartPage
from perilab.panels.start.pluck import PluckedBar

__all__ = ["PluckedBar", "StartPage"]
