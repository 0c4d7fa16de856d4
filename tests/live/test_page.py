import shutil
import subprocess

import pytest
from lxml import html

TOKEN = "a-token-for-these-tests"


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_shows_the_running_test_with_nothing_but_the_server(start_server, tmp_path):
    client = start_server(token=TOKEN)
    client.http.headers["Authorization"] = f"Bearer {TOKEN}"
    client.testid = client.select().testid
    for _ in range(8):
        client("POST advance", heat_u=1500, heat_activate=1)

    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    profile = f"--user-data-dir={tmp_path / 'browser'}"
    command = ["chromium", *flags, offline, profile, "--no-proxy-server", "--virtual-time-budget=1500"]
    shown = subprocess.run(
        [*command, f"{client.url}/#token={TOKEN}"], capture_output=True, encoding="utf-8", timeout=180
    )
    page = html.fromstring(shown.stdout)
    assert page.get_element_by_id("status").text == "2022-01-10 02:00, step 8 of 192, running, lock-step"
    assert ["Grid import", "3", "kWh"] in [[cell.text for cell in row] for row in page.iter("tr")]
    assert [len(line.get("points").split()) for line in page.iter("polyline")] == [9, 9, 9]
    assert "<img src=x> Room" in page.text_content() and not page.xpath("//img | //b")
