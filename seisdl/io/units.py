"""Units that surveys and tables share."""

FOOT_M = 0.3048
