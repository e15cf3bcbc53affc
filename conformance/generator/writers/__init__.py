"""Writers that can make any legal stream, and faulty ones too, unlike the encoder."""
