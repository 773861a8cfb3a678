_target_: seisdl.transforms.Dispersion
transform: ${transform}
window_ms: null  # by default 4 periods of the survey's dominant frequency; in m if there is a velocity
background_ms: null  # by default 40; 0 keeps the background in
fit: band  # or peak, as in the paper
