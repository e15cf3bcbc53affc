"""Files that hold a whole sequence, from which frames are made one at a time."""
