"""`seisdl-view`: look, pick and retrain in a browser. Nothing imports this package, and it imports no torch."""
