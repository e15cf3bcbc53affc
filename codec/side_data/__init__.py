"""What travels beside a payload: file layout, verbatim rows, row order and extra columns (spec/side-data.md)."""
