teacher: null  # the model.ckpt from experiment=sstnet
loss: solver  # or consistency, objective or paper
steps: 200  # solver iterations behind each consistency target
