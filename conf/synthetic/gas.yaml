# The survey to generate when data.seismic is left out.
_target_: seisdl.synthetic.GasEarth
inlines: 16
crosslines: 150
angles: 12
snr_db: 10.0
seed: ${seed}
