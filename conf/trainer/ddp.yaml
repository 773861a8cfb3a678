# Every GPU of each node.
defaults:
  - gpu

devices: -1
