"""Fig. 2e and 2f: the t-SNE map, and entropy against its axes."""
