defaults:
  - layered

_target_: seisdl.synthetic.LabelledEarth
