"""How soon the page of `cpdp open` answers and shows a path, and how smoothly it pans a large sheet."""

import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import httpx
from playwright.sync_api import Page, sync_playwright

from benchmarks.sheets import generate, save
from benchmarks.table import print_table

LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
FRAMES = 120
# One key press for each frame.
PANNING = f"""async canvas => {{
  const started = performance.now();
  for (let frame = 0; frame < {FRAMES}; frame++) {{
    canvas.dispatchEvent(new KeyboardEvent("keydown", {{key: frame % 20 < 10 ? "ArrowLeft" : "ArrowRight"}}));
    await new Promise(requestAnimationFrame);
  }}
  return {FRAMES} * 1000 / (performance.now() - started);
}}"""
# By the page's own clock, as the driver looks only now and then.
TIMING = """name => void (window.timed = new Promise(done => {
  let started;
  addEventListener("change", () => started = performance.now(), {capture: true, once: true});
  const observer = new MutationObserver(() => {
    const isShown = document.querySelector("#title").textContent.includes(name);
    if (isShown && document.querySelector("#figures > *")) {
      done((performance.now() - started) / 1000);
      observer.disconnect();
    }
  });
  observer.observe(document.body, {childList: true, subtree: true});
}))"""


@contextmanager
def serving() -> Iterator[str]:
    """The address of a `cpdp open`, which ends with the block."""
    command = [sys.executable, "-m", "cpdp", "open", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        try:
            (address,) = re.findall(r"http\S+", server.stdout.readline())
            yield address
        finally:
            server.send_signal(signal.SIGINT)


def seconds_to_answer() -> float:
    with httpx.Client(trust_env=False) as client:
        started = time.perf_counter()
        with serving() as address:
            client.get(address).raise_for_status()
            return time.perf_counter() - started


def seconds_to_a_path(page: Page, file: Path) -> float:
    page.evaluate(TIMING, file.name)
    page.set_input_files("#files", file)
    seconds = page.evaluate("window.timed")
    page.locator("#stop").dispatch_event("click")
    time.sleep(5)  # for the next worker to load
    return seconds


def measure(folder: Path, chromium: str) -> Iterator[dict[str, Any]]:
    yield {"what": "seconds until the page answers", "figure": median(seconds_to_answer() for _ in range(9))}
    with serving() as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=[LOOPBACK_ONLY]).new_page()
        page.goto(address)
        page.select_option("[name=profile]", "grbl")
        page.select_option("#example", "sign.svg")
        page.get_by_text("Done", exact=True).wait_for(timeout=60_000)
        for edges, repeats in ((1000, 5), (100_000, 1)):
            files = [folder / f"{edges}-{number}.geojson" for number in range(repeats)]
            for file in files:
                save(generate("holes", edges), file)
            seconds = median(seconds_to_a_path(page, file) for file in files)
            yield {"what": f"seconds to a path of {edges:,} edges", "figure": seconds}
        yield {"what": "frames a second, panning that", "figure": page.locator("canvas").evaluate(PANNING)}


if __name__ == "__main__":
    program = shutil.which("chromium") or sys.exit("Chromium is not on the path")
    with tempfile.TemporaryDirectory() as scratch:
        print_table(measure(Path(scratch), program))
