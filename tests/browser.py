"""Headless Chromium on the page, as a user with a small laptop has it."""

import json
import os
import shutil
import time
from urllib.parse import urlsplit

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException, TimeoutException
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
SCREEN = {"width": 1366, "height": 768, "deviceScaleFactor": 1, "mobile": False}
PATIENCE_S = 120


def start_chromium():
    """With both programs named, Selenium fetches nothing. No name resolves, so nor can Chromium."""
    os.environ["SE_OFFLINE"] = os.environ["SE_AVOID_STATS"] = "true"
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in (
        "--headless=new",
        "--no-sandbox",  # Its sandbox can't start as root, or in a container.
        "--disable-gpu",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-extensions",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    options.add_experimental_option("perfLoggingPrefs", {"enablePage": False})
    driver = webdriver.Chrome(options, webdriver.ChromeService(DRIVER))
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", SCREEN)
    driver.set_script_timeout(PATIENCE_S)
    return driver


class Tab:
    """Elements are named by CSS selectors, and each step waits until its element shows."""

    def __init__(self, driver, served, downloads, view="design"):
        self.driver, self.served, self.downloads = driver, served, downloads
        behaviour = {"behavior": "allow", "downloadPath": str(downloads)}
        driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
        self.reopen(view)

    def reopen(self, view="design"):
        """As if the tab were closed, and the address opened again."""
        self.driver.get("about:blank")
        self.driver.get(f"{self.served.url}#{view}")

    def until(self, condition, what="the condition"):
        wait = WebDriverWait(self.driver, PATIENCE_S, 0.1, [StaleElementReferenceException])
        try:
            return wait.until(lambda _: condition())
        except TimeoutException:
            shown = self.driver.find_element(By.TAG_NAME, "body").text
            raise AssertionError(f"Waited in vain for {what}. The page says:\n{shown}") from None

    def all(self, selector):
        """Those that show now."""
        return self.js(
            "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())",
            selector,
        )

    def find(self, selector):
        return self.until(lambda: self.all(selector), selector)[0]

    def text(self, selector, containing=""):
        def found():
            return next((t for e in self.all(selector) if containing in (t := e.text) and t), None)

        return self.until(found, f"{containing!r} in {selector}")

    def act(self, selector, action):
        """The page may redraw an element just after it was found. Then it is found anew."""

        def done():
            for element in self.all(selector)[:1]:
                action(element)
                return True
            return False

        self.until(done, selector)

    def click(self, selector):
        self.act(f":is({selector}):not(:disabled)", lambda element: element.click())

    def type(self, selector, text):
        keys = Keys.CONTROL, "a", Keys.NULL, text or Keys.DELETE
        self.act(selector, lambda element: element.send_keys(*keys))

    def choose(self, selector, value):
        self.act(selector, lambda element: Select(element).select_by_value(value))

    def drop(self, *paths, on="body"):
        """Files or folders, as dragged from a file manager."""
        box = self.until(lambda: self.find(on).rect, on)
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        at = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2, "data": data}
        for step in ("dragEnter", "dragOver", "drop"):
            self.driver.execute_cdp_cmd("Input.dispatchDragEvent", at | {"type": step})

    def press(self, key):
        webdriver.ActionChains(self.driver).send_keys(key).perform()

    def js(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def downloaded(self, pattern):
        return self.until(lambda: next(self.downloads.glob(pattern), None), pattern)

    def screenshot(self, path):
        time.sleep(0.3)
        self.driver.save_screenshot(str(path))

    def faults(self):
        """Console errors and requests to other hosts, since this was last asked."""
        found = [e["message"] for e in self.driver.get_log("browser") if e["level"] == "SEVERE"]
        for entry in self.driver.get_log("performance"):
            event = json.loads(entry["message"])["message"]
            if event["method"] == "Network.requestWillBeSent":
                url = urlsplit(event["params"]["request"]["url"])
                own = url.netloc == urlsplit(self.served.url).netloc
                if not own and url.scheme not in ("data", "blob", "about", "chrome"):
                    found.append(f"A request to {url.geturl()}")
        return found
