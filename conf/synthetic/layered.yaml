# The survey to generate when data.seismic is left out.
_target_: seisdl.synthetic.LayeredEarth
inlines: 48
crosslines: 240
samples: 400
dt_ms: 4.0
max_dip_ms: 6.0
snr_db: 6.0
pick_every: 40
seed: ${seed}
