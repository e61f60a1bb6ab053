"""The queue, and what people do to cases beside their tasks."""
