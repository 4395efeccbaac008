"""The workbench on which a plate is drawn.

The drawing is a `Plate`. An edit replaces one of its parts and leaves the others as they are, so
what the page cannot show is never lost. `places` and `parts` make the edits, `drawing` turns a
plate into plain data and answers the messages of the `canvas`, and `form` holds the rest of the
problem.
"""

from perilab.panels.workbenches.plate.workbench import PlateWorkbench

__all__ = ["PlateWorkbench"]
