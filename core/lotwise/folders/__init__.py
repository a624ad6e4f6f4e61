"""Writing into the user's folders without harm to any file of theirs. Every command and `save` write through here."""
