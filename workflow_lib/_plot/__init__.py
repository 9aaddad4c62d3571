"""Drawing. Each panel shows the numbers of one table and computes none of its own."""
