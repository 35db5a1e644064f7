"""Error rates too low to count: the job, the requests behind its estimate, and the verdict on it."""
