# The survey to generate when data.seismic is left out.
_target_: seisdl.synthetic.FaciesEarth
inlines: 60
crosslines: 80
angles: 40
snr_db: 8.0
wells_per_facies: 2
seed: ${seed}
