"""The Solvency II standard formula for non-life business."""
