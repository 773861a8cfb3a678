defaults:
  - facies

_target_: seisdl.tasks.EndToEndFacies
filter_samples: 5  # the length of the front end's filter on each member of the gather
well_weight: 1.0  # weight of the loss at the wells, relative to the map's distortion
