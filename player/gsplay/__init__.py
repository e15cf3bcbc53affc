"""Plays gsseq streams in a browser, or writes a page that does."""
