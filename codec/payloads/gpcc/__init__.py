"""The paper's G-PCC profile in our own syntax (spec/gpcc.md)."""
