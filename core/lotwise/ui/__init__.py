"""The dashboard behind the files in pages/.

`shell` frames every page, `access` checks the visitor and `state` holds their session. `jobs`, `plans` and `groups`
start and follow work in the queue. `views` are the sections of pages, built from `widgets`.
"""
