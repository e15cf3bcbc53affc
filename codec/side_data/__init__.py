"""What travels beside a payload: layout, verbatim rows, row order, extra columns and zero rotations (S.1)."""
