"""audit.html in a real browser."""

import os
import shutil

import pytest
from projects import TITLE
from selenium import webdriver
from selenium.webdriver.common.by import By

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"


@pytest.fixture
def browser():
    driver, binary = shutil.which("chromedriver"), shutil.which("chromium") or shutil.which("google-chrome")
    if not (driver and binary):
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in [*FLAGS.split(), "--disable-component-update", *["--no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


def test_the_page_shows_status_plot_graph_and_a_working_search(browser, quick):
    browser.get((quick.root / "results/quick/audit.html").as_uri())
    assert "The audit passed" in browser.find_element(By.ID, "status").text
    compared = [row for row in quick.rows("results/quick/comparison.parquet") if row["z"] is not None]
    assert len(browser.find_elements(By.CSS_SELECTOR, "#z-plot .mark")) == len(compared)
    assert "simulate" in browser.find_element(By.ID, "rules").text

    name = "table4/30x30/edges-lt-0.8mean"
    (value,) = [row["value"] for row in quick.rows("results/quick/numbers.parquet") if row["id"] == name]
    browser.find_element(By.ID, "search").send_keys(f"{value:.3e}")
    shown = browser.find_elements(By.CSS_SELECTOR, "#numbers details:not([hidden])")
    assert len(shown) < 5
    (entry,) = [each for each in shown if each.text.split()[0] == name]
    entry.find_element(By.TAG_NAME, "summary").click()
    assert "shards/table4/0.parquet" in entry.text
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def test_a_title_stays_text_and_a_failure_is_shown(browser, tiny):
    (tiny.root / "results/tiny/shards/first/0.parquet").unlink()
    assert tiny.command("audit", "--page", "failed.html")[0] == 1
    browser.get((tiny.root / "failed.html").as_uri())
    assert browser.find_element(By.TAG_NAME, "h1").text == TITLE
    assert "The audit failed" in browser.find_element(By.ID, "status").text
    assert "shards/first/0.parquet is missing" in browser.find_element(By.ID, "checks").text
