"""Private: the model, plans, the evaluator and the messages between actors."""
