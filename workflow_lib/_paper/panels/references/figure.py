from workflow_lib._paper.panels.drawing import Facets
from workflow_lib._study.distribution_figure import distribution

DRAWINGS = {"fig2d": Facets(distribution), "figS1": Facets(distribution)}
