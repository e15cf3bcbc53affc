"""What the encoder and the decoder must compute alike: headers, steps, predictions and contexts."""
