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
from typing import Any

import httpx
from playwright.sync_api import sync_playwright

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


def measure(folder: Path, chromium: str) -> Iterator[dict[str, Any]]:
    started = time.perf_counter()
    with serving() as address, sync_playwright() as playwright:
        httpx.get(address, trust_env=False).raise_for_status()
        yield {"what": "seconds until the page answers", "figure": time.perf_counter() - started}
        page = playwright.chromium.launch(executable_path=chromium, args=[LOOPBACK_ONLY]).new_page()
        page.goto(address)
        page.select_option("[name=profile]", "grbl")
        page.select_option("#example", "sign.svg")
        page.get_by_text("Done", exact=True).wait_for(timeout=60_000)
        for edges in (1000, 100_000):
            save(generate("holes", edges), file := folder / f"{edges}.geojson")
            started = time.perf_counter()
            page.set_input_files("#files", file)
            page.locator("#title", has_text=file.name).wait_for()
            page.wait_for_function("() => document.querySelector('#figures').children.length", timeout=60_000)
            yield {"what": f"seconds to a path of {edges:,} edges", "figure": time.perf_counter() - started}
            page.locator("#stop").dispatch_event("click")
            time.sleep(5)  # for the next worker to load
        yield {"what": "frames a second, panning that", "figure": page.locator("canvas").evaluate(PANNING)}


if __name__ == "__main__":
    program = shutil.which("chromium") or sys.exit("Chromium is not on the path")
    with tempfile.TemporaryDirectory() as scratch:
        print_table(measure(Path(scratch), program))
