"""A planner's cases, with no user interface: files, edits, inputs carried forward from a run, and saved drafts."""
