"""Find aneuploid cells from the expression of neighbouring genes. ``model`` is the way in."""
