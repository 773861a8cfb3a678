_target_: seisdl.transforms.SparseS
_partial_: true
low_hz: null  # by default the survey's band
high_hz: null
sparsity: 1.0  # alpha, in units of sqrt(2 ln samples) times the noise level
smoothing: 0.4  # as a share of the S transform's window; 0 gives the bare coefficients
noise_rms: null  # by default estimated for each trace...
noise_floor: 0.05  # ...and at least this share of its RMS amplitude
iterations: 400
