_target_: seisdl.networks.BackboneUNet
name: resnet18  # or any other ResNet, ResNeXt or wide ResNet of torchvision; nothing is downloaded
stages: 2
width: 16  # of the decoder
