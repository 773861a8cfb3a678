_target_: seisdl.tasks.ShippedFaults
dominant_hz: null  # by default the survey's
