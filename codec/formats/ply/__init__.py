"""PLY files as 3D Gaussian splatting trainers write them."""
