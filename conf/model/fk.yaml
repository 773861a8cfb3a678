# A learned filter of local f-k spectra, for denoising.
_target_: seisdl.networks.FkNetwork
window: [24, 16]  # traces and samples, each a multiple of 4
width: 8
spatial_dims: null  # by default that of the patches
