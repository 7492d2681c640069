"""Computing what a study lacks: tasks, replications, workers and clusters."""
