defaults:
  - facies

_target_: seisdl.tasks.EndToEndFacies
filter_samples: 5  # the length of the front end's filter on each member of the gather
well_weight: 1.0  # of the wells' loss, against the map's
