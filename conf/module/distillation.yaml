defaults:
  - optimized

_target_: seisdl.tasks.Distillation
teacher:
  checkpoint: ${oc.select:model.teacher,null}
  _trained_by_: [sstnet, sstnet_distill]
  _setting_: model=sstnet_student model.teacher
loss: ${oc.select:model.loss,consistency}
steps: ${oc.select:model.steps,200}
weight_decay: 0.0  # applies to convolution kernels only
