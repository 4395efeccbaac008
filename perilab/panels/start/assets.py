"""The scripts, styles and pictures that lie beside this folder's modules."""

from importlib.resources import files

FOLDER = files("perilab.panels.start")


def text(name: str) -> str:
    return FOLDER.joinpath(name).read_text(encoding="utf-8")
