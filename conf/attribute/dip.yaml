_target_: seisdl.transforms.Dip
window_traces: 13
window_ms: null  # by default four periods of the survey's dominant frequency
refinements: 0  # 2 removes the bias that noise causes, and takes longer
