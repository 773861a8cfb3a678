# Arguments of lightning.Trainer. Add others with +trainer.<name>=<value>.
accelerator: cpu
devices: 1
max_epochs: null  # set by the experiment
max_steps: -1
