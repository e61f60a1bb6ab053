"""BPMN files as SVG, drawn from the layout that a modeller saved in them."""

from casework.engine.drawing.picture import draw, step_names

__all__ = ["draw", "step_names"]
