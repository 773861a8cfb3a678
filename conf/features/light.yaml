# A much cheaper form of features=gabor: one scale, two directions, and the middle of the band.
defaults:
  - gabor

gabor:
  scales: 1
  directions: 2
  stride: 16
