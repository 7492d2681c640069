"""From a config to stored scores: plan, replications, executors and the store."""
