"""Ready-made estimators, each module generated from the spec beside it."""
