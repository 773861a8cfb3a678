# Texture from a GLCM that passes gradients, and signed AVO terms beside it.
defaults:
  - texture

levels: 8
scale: survey
softness: 0.7
