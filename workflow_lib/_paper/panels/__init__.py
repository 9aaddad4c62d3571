"""The tables behind the panels of a labelled dataset, and the drawing of every panel.

A panel is drawn from its table alone, so that a restyle reruns no computation.
"""
