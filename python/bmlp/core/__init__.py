"""The functions of the paper's PyTorch package, BMLP_GPU, computed by bmlp's engine."""
