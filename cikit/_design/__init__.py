"""Turn series, repeated rows and sparse labels into clusters, which the statistics can take."""
