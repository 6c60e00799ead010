"""What all readers share: the notes for the user, the refusals, and the words that they know."""
