defaults:
  - som_kmeans

colony: true
bees: 20
cycles: 60
limit: 20  # visits without improvement before a source becomes taboo
