# The survey to generate when data.seismic is left out.
_target_: seisdl.synthetic.LoggedEarth
crosslines: 120
wells: 4
phase_deg: 40.0
snr_db: 10.0
seed: ${seed}
