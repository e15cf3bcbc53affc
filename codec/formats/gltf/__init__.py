"""glTF and GLB files with the KHR_gaussian_splatting extension."""
