"""The paper's panels."""
