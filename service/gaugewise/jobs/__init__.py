"""The durable queues, the worker, and the work that it does."""
