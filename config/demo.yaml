# The paper's configuration on small simulated files, offline. It shows that the workflow runs,
# and says nothing about the paper.
name: demo
simulate: small # `real` writes the real dimensions

benchmark:
  noise: {draws: 3}
  shares: {draws: 2, cells: 120}
