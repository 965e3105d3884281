"""Small kernels that the algorithms share."""
