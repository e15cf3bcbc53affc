"""Whatever looks at pictures for the encoder: what matters in a take, and how well it was coded."""
