"""Drives the page in Chromium as a person would: by the labels and texts that are on screen."""

import os
import shutil

import pytest

import harness
from web_client import PASSWORD

webdriver = pytest.importorskip("selenium.webdriver")
from selenium.common import exceptions  # noqa: E402
from selenium.webdriver.chrome.service import Service  # noqa: E402
from selenium.webdriver.common.keys import Keys  # noqa: E402

# An open dialog covers everything else. Of several controls with one name, the last is meant.
FIND_CONTROL = """
const [name, selector] = arguments;
const scope = document.querySelector("dialog[open]") ?? document;
const nameOf = (it) => it.ariaLabel ?? (it.labels?.[0] ?? it).textContent.trim();
const found = [...scope.querySelectorAll(selector)].findLast(
    (it) => nameOf(it) === name && !it.disabled && (it.type === "file" || it.checkVisibility()));
found?.scrollIntoView({ block: "center" });
return found;
"""

CHOOSE = """
const [select, value] = arguments;
select.value = value;
select.dispatchEvent(new Event("change", { bubbles: true }));
return select.selectedIndex >= 0;
"""


def start_chromium(downloads):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for argument in ("headless=new", "window-size=1366,1000", "disable-dev-shm-usage"):
        options.add_argument(f"--{argument}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(service=Service(driver), options=options)


class Page:
    def __init__(self, driver, downloads):
        self.driver, self.downloads = driver, downloads

    def open(self, gateway, fragment="", host="127.0.0.1"):
        address = (gateway.state / "web-address").read_text().strip()
        self.driver.get(address.replace("127.0.0.1", host) + fragment)

    def go(self, *parts):
        script = "location.hash = '#/' + arguments[0].map(encodeURIComponent).join('/')"
        self.driver.execute_script(script, parts)

    def log_in(self, gateway, name="admin", **options):
        self.open(gateway, **options)
        self.fill({"Name": name, "Password": PASSWORD})
        self.press("Log in")
        self.control("Log out")

    def control(self, name, selector="button, a, input, select, summary, [role=button]"):
        def find():
            return self.driver.execute_script(FIND_CONTROL, name, selector)

        return self._wait(find, f"a control called {name!r}")

    def offers(self, name):
        return bool(self.driver.execute_script(FIND_CONTROL, name, "button, a"))

    def press(self, *names):
        """By keyboard: a pointer can miss when a message appears and moves the control."""
        for name in names:
            self._wait(lambda name=name: self._press(name), f"a press on {name!r}")

    def _press(self, name):
        control = self.control(name)
        control.send_keys(Keys.SPACE if control.tag_name == "input" else Keys.ENTER)
        return True

    def fill(self, values):
        for label, value in values.items():
            self._wait(lambda item=(label, str(value)): self._enter(*item), f"{label}: {value}")

    def _enter(self, label, text):
        field = self.control(label, "input, select")
        if field.tag_name == "select":
            return self.driver.execute_script(CHOOSE, field, text)
        field.send_keys(Keys.CONTROL, "a", Keys.NULL, text or Keys.DELETE)
        return True

    def value(self, label):
        return self.control(label, "input, select").get_property("value")

    def add(self, button, values):
        """Fills in the dialog that the button opens."""
        self.press(button)
        self.see("Cancel", "dialog")
        self.fill(values)
        self.press("Add")
        self._wait(lambda: not self.text("dialog"), "the dialog to close")

    def upload(self, label, path):
        self.control(label, "input[type=file]").send_keys(str(path))

    def download(self, name, pattern):
        for old in self.downloads.glob(pattern):
            old.unlink()
        self.press(name)

        def find():
            whole = (path for path in self.downloads.glob(pattern) if path.suffix != ".crdownload")
            return [path for path in whole if path.stat().st_size]

        return self._wait(find, f"the download of {pattern}")[0].read_bytes()

    def activate(self, reason):
        self.press("I have checked the changes and confirm this checksum.")
        self.fill({"Reason": reason})
        self.press("Activate")
        self.see("Signal flow")

    def text(self, selector="body"):
        script = "return [...document.querySelectorAll(arguments[0])].map((it) => it.innerText)"
        return "\n".join(self.driver.execute_script(script, selector))

    def see(self, text, selector="body"):
        self._wait(lambda: text in self.text(selector), f"{text!r} in {selector}")

    def script_errors(self):
        """Exceptions and breaches of the content security policy, but no refused requests."""
        return [entry for entry in self.driver.get_log("browser") if entry["source"] != "network"]

    def _wait(self, condition, what):
        def attempt():
            try:
                return condition()
            except exceptions.StaleElementReferenceException:
                return False  # The page was drawn again meanwhile.

        try:
            return harness.wait_for(attempt, what)
        except AssertionError as error:
            raise AssertionError(f"{error}; the page says:\n{self.text()}") from None
