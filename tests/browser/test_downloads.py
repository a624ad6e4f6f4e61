"""Downloads arrive, and only for those who may see the page."""

import os
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from playwright.sync_api import Error, expect

from lotwise.runs import ServerConfig, Workspace
from lotwise.runs.codec import decode
from lotwise.runs.exchange import ExportedRun
from lotwise.runs.job_queue import JobQueue
from tests.browser import restless_page
from tests.browser.harness import ROOT, TIMEOUT_MS, Dashboard, download
from tests.browser.visiting import (
    SIGN_IN,
    STORED,
    WITH_PASSWORD,
    button,
    enter_password,
    entries,
    save_run,
)


def test_twenty_downloads_arrive_while_five_pages_poll_and_none_without_the_sign_in(visit, tmp_path):
    with Dashboard(tmp_path, secrets=WITH_PASSWORD) as server:
        with closing(JobQueue(ServerConfig(data_dir=server.data_dir, cores=0))) as queue:
            Workspace(queue, "team").submit(STORED.request.problem, STORED.request.settings, "Waits for ever")
            save_run(server.data_dir, "team")
            page = visit(f"{server.url}/runs")
            enter_password(page)
            others, polls = page.context.new_page(), []  # as frames of one tab, which load faster than five tabs
            others.on("websocket", lambda socket: socket.on("framesent", lambda _: polls.append(socket)))
            others.goto(f"{server.url}/_stcore/health")
            others.evaluate("frames => document.body.innerHTML = frames", '<iframe src="/runs"></iframe>' * 5)
            for place in range(5):
                expect(entries(others.frame_locator("iframe").nth(place))).to_have_count(2)
            polls.clear()

            requests = []
            page.on("request", lambda request: requests.append(request.url))
            button(page, "More").click()
            files, export = [], button(page, "Export as one file").element_handle()
            deadline = time.monotonic() + TIMEOUT_MS / 1000
            while len(files) < 20 or (len(set(polls)) < 5 and time.monotonic() < deadline):
                with page.expect_download() as started:
                    export.dispatch_event("click")  # without Playwright's wait for the page to come to rest
                files.append(started.value)
            assert len(set(polls)) == 5
            others.close()
            assert [decode(ExportedRun, Path(file.path()).read_bytes()).result for file in files] == [
                STORED.result
            ] * len(files)
            assert files[0].suggested_filename == "Bicycles_first_quarter_2027-03-01.lotwise"

        assert not [url for url in requests if url.startswith("http") and "/static/" not in url]
        assert files[-1].url.startswith("blob:")  # it names memory of this browser, and nothing on the server
        with pytest.raises(Error):
            visit().goto(files[-1].url)

        expect(button(page, "Stop")).to_be_hidden()  # and so the page has stopped polling
        queue.store.database.rows("DELETE FROM sign_ins")
        late = []
        page.on("download", lambda file: late.append(file))
        button(page, "Export as one file").click()
        expect(page.get_by_text(SIGN_IN)).to_be_visible()
        assert not late


def test_a_large_file_comes_whole_from_a_worker_to_a_page_that_is_drawn_anew_all_the_time(visit, tmp_path):
    command = [sys.executable, "-m", "streamlit", "run", restless_page.__file__]
    with Dashboard(tmp_path, command=command, env={"PYTHONPATH": f"{ROOT / 'core'}{os.pathsep}{ROOT}"}) as server:
        page, arrived = visit(), []
        page.on("download", lambda file: arrived.append(file))
        page.goto(server.url)
        maker, _, content = download(page, "Large").partition(b" ")
        assert content == restless_page.content()
        assert int(maker) != server.process.pid
        assert [download(page, "Small") for _ in range(5)] == ["Grüße".encode()] * 5
        button(page, "Broken").click()
        expect(page.get_by_text("could not be made")).to_be_visible()
        assert len(arrived) == 6
