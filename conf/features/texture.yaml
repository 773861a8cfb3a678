# GLCM texture, and signed AVO terms beside it.
_target_: seisdl.transforms.WindowFeatures
levels: 16
element: [3, 3]  # inlines and crosslines
scale: element  # or survey
softness: 0.0  # in grey levels; 0 counts exactly
avo: 2  # the stack and the gradient across the gather; 0 gives the paper's features
