_target_: seisdl.networks.SectionUNet
widths: [16, 32, 48, 64, 96]
lateral_halvings: 2
