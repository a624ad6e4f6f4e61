"""A page of downloads that starts over several times a second."""

import os
import random
import time

import streamlit as st

from lotwise.ui.widgets.downloads import PIECE_BYTES, WorkerCall, download


def content():
    return random.Random(0).randbytes(PIECE_BYTES + 1000)


def signed_content():
    return f"{os.getpid()} ".encode() + content()


if __name__ == "__main__":
    from tests.browser import restless_page  # a worker cannot import __main__

    download("Large", "large.bin", WorkerCall(restless_page.signed_content, ()), "large")
    download("Small", "small.txt", lambda: "Grüße", "small")
    download("Broken", "broken.txt", lambda: {}["a secret"], "broken")

    @st.fragment(run_every=0.3)
    def start_over(drawn):
        if time.monotonic() > drawn + 0.2:
            st.rerun()

    start_over(time.monotonic())
