"""Files of named arrays. Each reader finds Variables, and leaves their meaning to `columns`."""
