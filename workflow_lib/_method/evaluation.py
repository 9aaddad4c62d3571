from workflow_lib._method.inference import Confusion, auc, best_mapping, called_positive, roc_corners  # noqa: E501, F401, I001
