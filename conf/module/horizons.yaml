defaults:
  - optimized

_target_: seisdl.tasks.HorizonPicker
features: ${features}
model: ${model}
loss:
  _target_: seisdl.losses.PickLoss
target_width: 0.8  # standard deviation of the Gaussian target centred on each pick, in samples
weight_decay: 0.05  # applies to convolution kernels only
evidence_scales: [1.0, 2.0, 4.0]  # factors for classifier_weight and match_weight; the best on blind lines is used
tracker:
  classifier_weight: 0.17  # weight of the classifier's log-probability
  probability_floor: 0.03  # added to the classifier's probability, so that it cannot rule out a sample
  match_weight: 0.7  # weight of the correlation with the template: the waveform at the nearest picks
  template_periods: 6.0  # length of the template, in dominant periods
  template_cell: 16  # waveforms are first averaged in square cells of this many bins a side
  template_cells: 24  # a template is the weighted mean of this many nearest cells
  guide_weight: 0.15  # weight of the penalty for distance from the interpolated picks
  spike_neighbours: 10  # a pick a period away from the median of this many neighbours is a spike; 0 keeps all
  message_weight: 0.25  # weight of the messages from the pass along the other axis
  line_message_weight: 1.0  # message_weight on 2D lines, where no loop counts evidence twice
  spread_if_unlike: 0.7  # deviation from the dip between dissimilar neighbouring traces, in samples
  spread_if_alike: 0.35  # deviation from the dip between similar neighbouring traces, in samples
  jump_if_unlike: 0.1  # probability of a fault between dissimilar neighbouring traces
  jump_if_alike: 1.0e-8  # probability of a fault between similar neighbouring traces
  throw_samples: 8.0  # typical throw of a fault: about one period on the working time axis
  passes: 3  # passes of belief propagation, alternating between inlines and crosslines
  averaging_samples: 4.0  # a pick is the posterior mean within this distance of the peak; 0 takes the peak
  stiffness: 1.0  # how strongly the final surface follows the local dip
