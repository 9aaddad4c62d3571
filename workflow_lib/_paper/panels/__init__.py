"""A folder a panel, or a few that share their numbers: table.py, figure.py and caption.py.

They are three modules so that a restyle reruns only the drawing. A new folder is named in
registry.py and figures.py, and its table is the output of a rule.
"""
