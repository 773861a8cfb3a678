# The waveform around each sample.
_target_: seisdl.transforms.HorizonFeatures
lda: false
