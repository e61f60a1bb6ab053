"""BPMN files as SVG, drawn from the layout that a modeller saved in them."""

from casework.engine.drawing.picture import Flag, draw, step_names

__all__ = ["Flag", "draw", "step_names"]
