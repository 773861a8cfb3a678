_target_: seisdl.transforms.BasisPursuit
_partial_: true
low_hz: null  # the range of the wavelets' peak frequencies; by default the survey's band
high_hz: null
wavelets: 8
any_phase: true
sparsity: 0.8  # lambda, in units of the noise level
noise_rms: null  # by default estimated for each trace...
noise_floor: 0.05  # ...and at least this share of its RMS amplitude
iterations: 30
accelerated: true  # FISTA, or else ISTA
