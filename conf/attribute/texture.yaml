_target_: seisdl.transforms.WindowFeatures
levels: 16
element: [3, 3]  # inlines and crosslines
scale: element  # or survey
softness: 0.0  # in grey levels; 0 counts exactly
