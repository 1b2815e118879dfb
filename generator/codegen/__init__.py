"""The stages that no language has a say in: plan, kernel and header."""
