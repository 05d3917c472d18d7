"""The paper's study, repeated on the synthetic constellation."""
