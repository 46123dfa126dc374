import requests

from tests.support.commands import finish, start, wait_for
from tests.support.data import hours, store, year_zip
from tests.support.portal import Portal


def test_a_scheduled_run_completes_and_the_next_picks_up_a_changed_zip(tmp_path):
    with Portal({"2020.zip": year_zip(2020, days=20)}) as portal:
        options = ["--cron", "* * * * * */10", "--source", portal.url, "--years", "2020", "--variable", "rain"]
        process = start(tmp_path, "serve", "Z001", *options, own_server=True)
        try:
            url = next(word for word in process.stdout.readline().split() if word.startswith("http")).rstrip(".")

            def ask(kind, **query):
                assert process.poll() is None
                return requests.post(f"{url}/{kind}/filter", json=query, timeout=60).json()

            def summary_with(text):
                return next((found for found in ask("artifacts") if text in found["data"]), None)

            wait_for(lambda: summary_with("20 new days"))
            portal.files["2020.zip"] = year_zip(2020, days=31)
            query = {"id": {"any_": [wait_for(lambda: summary_with("11 new days"))["flow_run_id"]]}}
            (run,) = wait_for(lambda: ask("flow_runs", flow_runs=query | {"state": {"type": {"any_": ["COMPLETED"]}}}))
            assert run["auto_scheduled"]
            assert [deployment["id"] for deployment in ask("deployments")] == [run["deployment_id"]]
        finally:
            process.terminate()
            result = finish(process)
    assert "11 new days" in result.out
    assert "Traceback" not in result.err
    assert "31 Jan 2020" in (tmp_path / "reports/stations/Z001.html").read_text(encoding="utf-8")


def test_a_wrong_schedule_is_refused(workspace, command, prefect_url):
    store(workspace, hours(days=1))
    result = command("serve", "Z001", "--offline", "--cron", "at dawn")
    assert result.code == 1
    assert "0 6 * * *" in result.text
