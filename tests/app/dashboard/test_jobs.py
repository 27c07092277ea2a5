"""A job's page, while it waits, runs, fails, is cancelled, or cannot be reached."""

import re
from unittest.mock import patch

from playwright.sync_api import expect

from app.dashboard.charts.progress import closing_in
from app.jobs.schemas import ProgressPoint
from onwing.errors import TooLargeError
from tests.app.dashboard.support import assert_accessible, engine, figure, post_contract, press


def test_a_job_with_no_worker_says_so_and_can_be_cancelled_and_retried(page, client, run_jobs):
    created = post_contract(client)
    page.goto(f"/contracts/{created['id']}")
    expect(page.get_by_text("No worker is running")).to_be_visible()
    press(page, "Cancel the job")
    expect(page.get_by_text("The job was cancelled")).to_be_visible()
    assert client.get(f"/v1/jobs/{created['job']['id']}").json()["status"] == "canceled"
    press(page, "Retry")
    expect(figure(page, "Status")).to_have_text("Queued")
    run_jobs()
    expect(figure(page, "Rate per flight hour")).to_be_visible()


def test_a_failed_job_says_why_without_a_reload_and_succeeds_when_retried(page, client, run_jobs):
    page.goto(f"/contracts/{post_contract(client)['id']}")
    page.evaluate("window.sameDocument = true")
    with patch(
        "worker.kinds.quote.solve_engine", side_effect=TooLargeError("it needs <b>9 TB</b> of memory")
    ):
        run_jobs()
    expect(page.locator(".notice.error:visible")).to_contain_text(
        re.compile(r"The job failed\..*E-1.*needs <b>9 TB</b> of memory")
    )
    expect(page.get_by_role("link", name="Change the terms")).to_be_visible()
    assert page.evaluate("window.sameDocument")
    assert_accessible(page)
    press(page, "Retry")
    expect(figure(page, "Status")).to_have_text("Queued")
    run_jobs()
    expect(figure(page, "Rate per flight hour")).to_be_visible()


def test_a_running_job_draws_its_cost_and_bound_and_stops_when_cancelled(page, client, worker):
    engines = [engine(f"E-{number}") for number in range(500)]
    created = post_contract(client, engines, period="month", solve={"gap": 0})
    job = f"/v1/jobs/{created['job']['id']}"
    try:
        page.goto(f"/contracts/{created['id']}")
        expect(page.get_by_role("img", name="proven bound, against time")).to_contain_text("Bound")
        cancel = page.get_by_role("button", name="Cancel the job")
        cancel.focus()
        expect(figure(page, "Engines done")).not_to_have_text(figure(page, "Engines done").inner_text())
        expect(cancel).to_be_focused()
        cancel.click()
        expect(figure(page, "Status")).to_have_text("Cancelled")
        assert client.get(job).json()["status"] == "canceled"
    finally:
        client.delete(f"/v1/contracts/{created['id']}")


def test_the_page_says_when_the_server_cannot_be_reached_and_then_catches_up(page, client, run_jobs):
    page.expected.add("ERR_INTERNET_DISCONNECTED")
    page.goto(f"/contracts/{post_contract(client)['id']}")
    notice = page.get_by_text("The server cannot be reached")
    expect(notice).to_be_hidden()
    page.context.set_offline(True)
    expect(notice).to_be_visible()
    run_jobs()
    page.context.set_offline(False)
    expect(figure(page, "Rate per flight hour")).to_be_visible()


def test_sampling_noise_hardly_moves_the_line_of_the_chart():
    costs = [10_000_000, 10_008_000, 9_995_000]
    history = [ProgressPoint(seconds=at, cost=cost, lower_bound=9_990_000) for at, cost in enumerate(costs)]
    up = closing_in(history, 3).up
    assert up.share(max(costs)) - up.share(min(costs)) < 0.05
