"""The sections that pages are made of, one topic a module."""
