CAPTIONS = {
    "stemness": (
        "OCLR stemness against entropy, a point a cell, without the reference group. The model is "
        "trained on the reference group, so both axes compare cells with the same cells: "
        "agreement is no independent check."
    ),
}
