"""A tab of the page in a browser, at a laptop's size."""

import re

from playwright.sync_api import expect

expect.set_options(timeout=90_000)
AT_REST = re.compile("^(Done|Stopped.*)$")


class Tab:
    def __init__(self, page, address):
        self.page, self.errors = page, []
        page.set_default_timeout(90_000)
        page.set_viewport_size({"width": 1366, "height": 680})
        page.on("pageerror", lambda error: self.errors.append(error))
        page.on(
            "request",
            lambda own: own.url.startswith((address, "data:", "blob:")) or self.errors.append(own.url),
        )
        page.goto(address)
        expect(page.locator("[name=profile] option").nth(1)).to_be_attached()

    def drop(self, *paths):
        self.page.set_input_files("#files", paths)
        expect(self.page.locator("#drawings")).to_contain_text(paths[-1].name)

    def fill(self, **values):
        for name, value in values.items():
            field = self.page.locator(f"[name={name}]")
            field.evaluate("field => field.closest('details')?.setAttribute('open', '')")
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(value)
                field.press("Enter")

    def download(self, button="#download"):
        expect(self.page.locator("#doing")).to_have_text(AT_REST)
        with self.page.expect_download() as started:
            self.page.click(button)
        return started.value.path()

    def program(self):
        return self.download().read_text()

    def click_middle(self):
        expect(self.page.locator("#doing")).to_have_text(AT_REST)
        self.page.click("canvas")

    def click_at(self, x, y):
        """At a point of the job, in mm."""
        expect(self.page.locator("#doing")).to_have_text(AT_REST)
        self.page.evaluate(
            "async (place) => (await import('/static/main.js')).viewer.zoomTo(...place)", [x, y]
        )
        self.page.click("canvas")

    def set_row(self, row, **values):
        for key, value in values.items():
            field = self.page.get_by_label(f"{key} of {row}", exact=True)
            if key == "Role":
                field.select_option(value)
            else:
                field.fill(value)
                field.press("Enter")

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()

    @property
    def command(self):
        return self.page.locator("#command").text_content()
