_target_: seisdl.baselines.kernel_svm
landmarks: 256
penalty: 10.0
random_state: ${seed}
