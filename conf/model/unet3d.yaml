_target_: seisdl.networks.SectionUNet
spatial_dims: 3
widths: [8, 16, 32, 48]
lateral_halvings: 2
