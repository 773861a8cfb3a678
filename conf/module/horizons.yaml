defaults:
  - optimized

_target_: seisdl.tasks.HorizonPicker
features: ${features}
model: ${model}
loss:
  _target_: seisdl.losses.PickLoss
target_width: 0.8  # of the bell about a pick, in samples
weight_decay: 0.05  # of convolution kernels
evidence_scales: [1.0, 2.0, 4.0]  # for classifier_weight and match_weight; the blind lines choose one
tracker:
  classifier_weight: 0.17  # of the classifier's log-probability
  probability_floor: 0.03  # added to that probability, so that the classifier alone rules nothing out
  match_weight: 0.7  # of the correlation with the waveform at the nearest picks
  template_periods: 6.0  # the length of that waveform
  template_cell: 16  # it is averaged in cells of this many bins a side...
  template_cells: 24  # ...and then over this many of the nearest cells
  guide_weight: 0.15  # of the distance from the interpolated picks
  spike_neighbours: 10  # a pick that is a period off so many of its neighbours does not guide; 0 trusts all
  message_weight: 0.25  # of what the pass along the other axis found
  line_message_weight: 1.0  # the same on a thin line of traces, where no loop repeats it
  spread_if_unlike: 0.7  # samples by which a horizon leaves the dip from one trace to the next
  spread_if_alike: 0.35
  jump_if_unlike: 0.1  # the chance of a fault between two traces
  jump_if_alike: 1.0e-8
  throw_samples: 8.0  # the usual throw of a fault: about one period on the working time axis
  passes: 3  # along inlines and crosslines in turn
  averaging_samples: 4.0  # a pick is the mean of the belief this near its peak; 0 takes the peak
  stiffness: 1.0  # of the final surface, against leaving the local dip
