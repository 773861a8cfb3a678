# For prediction.
defaults:
  - reading

_target_: seisdl.datamodules.SurveyData
horizons: ${data.horizons}
labels: ${data.labels}
wells: ${data.wells}
inlines: ${data.inlines}
crosslines: ${data.crosslines}
time_ms: ${data.time_ms}
window_ms: ${data.window_ms}
velocity: ${data.velocity}
velocity_kind: ${data.velocity_kind}
velocity_domain: ${data.velocity_domain}
reference: ${data.reference}
dz_m: ${dz_m}
search_ms: ${search_ms}
export: ${export}
output_format: ${oc.select:output_format,null}
