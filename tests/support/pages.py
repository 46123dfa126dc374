"""Opening a page as its reader would."""

from contextlib import contextmanager


@contextmanager
def opened(browser, path, width=1280, scripts=True):
    """Fails on any console error, dialog or request beyond the disk."""
    problems = []
    with browser.new_context(viewport={"width": width, "height": 800}, java_script_enabled=scripts) as context:
        page = context.new_page()
        page.on("console", lambda message: message.type in ("error", "warning") and problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:", "blob:")) or problems.append(request.url),
        )
        page.goto(path.as_uri())
        yield page
    assert problems == [], problems


def charts_are_drawn(page):
    """How many there are, once each shows some data. It opens every fold that holds one."""
    page.wait_for_selector("html[data-drawn]", timeout=90_000)
    page.eval_on_selector_all("details:has(.chart)", "all => all.forEach(one => one.open = true)")
    page.wait_for_function("[...document.querySelectorAll('.chart')].every(one => one.querySelector('.data'))")
    marks = page.eval_on_selector_all(
        ".chart", "all => all.map(one => one.querySelector('.data').getBBox().width > 50)"
    )
    assert all(marks)
    return len(marks)
