from workflow_lib._study.captions import TREND

CAPTION = TREND
