# Arguments of lightning.Trainer. Add others with +trainer.<name>=<value>.
accelerator: cpu
devices: 1
num_nodes: 1
precision: 32-true  # or bf16-mixed, or 16-mixed; signal processing stays in float32
max_epochs: null  # set by the experiment
max_steps: -1
