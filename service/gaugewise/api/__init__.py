"""The HTTP service: thin routes over the store, the queues and the reports."""
