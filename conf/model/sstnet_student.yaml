teacher: null  # the model.ckpt from experiment=sstnet
loss: solver  # or consistency, objective or paper
steps: 200  # the solver iterations that make each target of loss=consistency
