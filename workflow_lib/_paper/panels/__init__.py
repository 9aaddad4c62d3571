"""One module for each panel's table, or for a few panels that share their numbers.

drawing.py draws them all from those tables, so that a restyle reruns no computation.
"""
