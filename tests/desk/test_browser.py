"""The desk in Chromium. Every test fails on a script's error, a dialog or a request to any other place."""

import csv
import re

import pytest

from cpsched import import_gtfs, load_result, parse_clock, read_trip_updates, save_case
from cpsched.examples import EXAMPLES
from cpsched.testing import CaseBuilder
from tests.desk.driving import Server, press, settled, shown
from tests.importers import feeds

QUICK = ("--solver", "cpsat", "--workers", "1")
BOARD = "#cost, #gap, #service, #facts, #changes, #saved, #accept"


@pytest.fixture
def visit(browser):
    context, trouble = browser.new_context(viewport={"width": 1400, "height": 900}), []
    context.set_default_timeout(60_000)

    def opened(server):
        page, own = context.new_page(), f"http://127.0.0.1:{server.port}/"
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url.removeprefix("blob:").startswith(own) or trouble.append(r.url))
        page.goto(server.address)
        page.wait_for_selector("body[data-ready]")
        return page

    yield opened
    context.close()
    assert trouble == []


def facts(page):
    return page.locator("#fact-list li > span:first-child").evaluate_all(
        "all => all.map(own => own.firstChild.data)"
    )


def keys(page, *strokes):
    """A list is typed as text."""
    for stroke in strokes:
        page.keyboard.type(stroke[0]) if isinstance(stroke, list) else page.keyboard.press(stroke)


def tab_to(page, name):
    for _ in range(60):
        if page.evaluate(
            "(name) => (document.activeElement.ariaLabel ?? document.activeElement.textContent).startsWith(name)",
            name,
        ):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard does not reach {name}")


def test_a_whole_incident(visit, case_folder, tmp_path):
    with Server(case_folder, out := tmp_path / "desk", *QUICK) as server:
        page = visit(server)
        press(page, "Close a line")
        box = page.locator("#canvas").bounding_box()
        page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 0.45 * box["height"])
        page.mouse.down()
        page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 0.55 * box["height"], steps=2)
        page.mouse.up()
        start, end = (parse_clock(page.input_value(f"#form [name={name}]")) for name in ("start", "end"))
        assert parse_clock("10:05") < start < end < parse_clock("10:40")
        page.fill("#form [name=start]", "10:05")
        page.fill("#form [name=end]", "10:30")
        page.fill("#form [name=now]", "10:05")
        press(page, "Replan")
        settled(page, "B–C closed 10:05–10:30")
        closed = int(page.inner_text("#cost"))
        assert closed > 0 and page.inner_text("#gap") == "0%"

        page.locator("#change-list").get_by_role("button", name="T1").click()
        page.select_option("#train [name=station]", index=0)
        page.fill("#train [name=until]", "10:40")
        press(page, "Hold it")
        settled(page, "Hold T1 at B until 10:40")
        held = int(page.inner_text("#cost"))
        assert f"Costs {held - closed} more" in page.inner_text("#verdict")
        assert "10 min later at B" in page.inner_text("#change-list")

        page.fill("#find", "T3")
        press(page, "Cancel")
        settled(page, "Cancel T3")
        assert "T3" in page.inner_text("#service")
        press(page, "Undo")
        settled(page, "Hold T1")
        assert int(page.inner_text("#cost")) == held and "T3" not in page.inner_text("#service")

        press(page, "Change the end")
        page.fill("#form [name=end]", "10:50")
        page.fill("#form [name=now]", "10:25")
        press(page, "Replan")
        settled(page, "10:05–10:50")
        press(page, "Accept this plan")
        page.wait_for_selector("#accept.done")
        board = page.locator(BOARD).all_inner_texts()

        server.kill()
        page.wait_for_selector("#failure:has-text('does not answer')")
        page.close()
        server.start()
        page = visit(server)
        assert page.locator(BOARD).all_inner_texts() == board
        assert facts(page) == ["B–C closed 10:05–10:50", "Hold T1 at B until 10:40"]
        press(page, "Orders")
        with page.expect_download() as download:
            press(page, "Download CSV")
        assert download.value.suggested_filename == "orders-plan-2.csv" and page.is_hidden("#realtime")
        text = download.value.path().read_text("utf-8-sig")
        assert text == (out / "plans/2/actions.csv").read_text("utf-8-sig")
        assert any(
            "at B" in row["order"] and row["until"] == "10:50" for row in csv.DictReader(text.splitlines())
        )
        assert load_result(out / "plans/2").problem.previous == load_result(out / "plans/1").timetable
        with page.context.expect_page() as sheet:
            press(page, "Print")
        assert sheet.value.inner_text("h1") == "Orders of Plan 2, from 10:25"


def test_one_drag_closes_a_stretch_as_one_entry(visit, case_folder, tmp_path):
    with Server(case_folder, tmp_path / "desk", *QUICK) as server:
        page = visit(server)
        press(page, "Close a line")
        page.select_option("#form [name=kind]", "way")
        box = page.locator("#canvas").bounding_box()
        page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 0.12 * box["height"])
        page.mouse.down()
        page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 0.55 * box["height"], steps=2)
        page.mouse.up()
        for name, time in (("start", "10:00"), ("end", "10:30"), ("now", "10:00")):
            page.fill(f"#form [name={name}]", time)
        press(page, "Replan")
        settled(page, "he down track of A–C closed 10:00–10:30")
        assert len(facts(page)) == 1 and "on the wrong line" in page.inner_text("#diagram-legend")


def test_by_keyboard_alone_and_in_two_tabs(visit, case_folder, tmp_path):
    with Server(case_folder, tmp_path / "desk", *QUICK) as server:
        other, page = visit(server), visit(server)
        other.keyboard.press("l")
        keys(page, "c", "Tab", "Tab", "Tab", ["10:05"], "Tab", ["10:30"], "Tab", ["10:05"], "Enter")
        settled(page, "B–C closed 10:05–10:30")

        keys(other, ["T3"], "Enter")
        assert "another tab" in other.inner_text("#form .error") and len(facts(page)) == 1
        other.close()

        keys(page, "l", ["T3"], "Tab", ["7"], "Enter")
        settled(page, "T3 7 min late at A")
        keys(page, "/", ["T2"], "Enter", ["10:3"])
        tab_to(page, "Send it first")
        keys(page, "Enter")
        settled(page, "Order T2 before T1 at B")
        keys(page, "v", ["T2 first"], "Enter")
        page.wait_for_selector("#saved-list li")
        keys(page, "Control+z")
        settled(page, "T3 7 min late")
        keys(page, "Control+y")
        settled(page, "Order T2")
        keys(page, "/", ["T3"], "Enter", "ArrowDown")
        tab_to(page, "Turn it there")
        keys(page, "Enter")
        settled(page, "Turn T3 at B")
        tab_to(page, "Compare with T2 first")
        keys(page, "Enter")
        page.wait_for_selector("#diagram-legend:has-text('as in T2 first')")
        tab_to(page, "Remove: Order T2")
        keys(page, "Enter")
        settled(page, "Take back")
        keys(page, "n", ["10:20"], "Enter")
        settled(page, "Now is 10:20")
        tab_to(page, "Change the end")
        keys(page, "Enter")
        tab_to(page, "Reopen now")
        keys(page, "Enter")
        settled(page, "10:05–10:20")
        keys(page, "o")
        assert "End T3 at B" in page.inner_text("#order-list table")


def test_names_stay_text_and_the_map_closes_a_station(visit, tmp_path):
    station, train = "<img/src=x/onerror=alert(1)>", "</script><b>T&amp;"
    case = (
        CaseBuilder().line("A", station, "C").train(train, f"A 10:00, {station} 10:10-10:12, C 10:22").build()
    )
    save_case(case, tmp_path / "case")
    with Server(tmp_path / "case", tmp_path / "desk", *QUICK) as server:
        page = visit(server)
        press(page, "Map")
        page.locator("#map circle.target").nth(1).click()
        page.fill("#form [name=start]", "9:55")
        page.fill("#form [name=end]", "9:50")
        press(page, "Replan")
        assert "is not after start" in page.inner_text("#form .error")
        page.fill("#form [name=end]", "10:20")
        press(page, "Replan")
        settled(page, f"{station} closed 09:55–10:20")
        keys(page, "v", [station], "Enter")
        assert station in page.inner_text("#saved-list li")
        page.locator("#change-list button").click()
        assert train in page.inner_text("#train-title") and station in page.inner_text("#train select")
        press(page, "Orders")
        assert f"Hold {train} at A" in page.inner_text("#order-list table")
        assert page.locator("main img").count() == 0


def test_the_map_the_orders_and_the_slow_form_say_what_holds(visit, tmp_path):
    red, other = "<b>Red 10:00 to D", "10"
    builder = CaseBuilder().line("A", "B", "C", "D").line("D", "E")
    builder.train(red, "A 10:00, B 10:10-10:12, C 10:22-10:24, D 10:34")
    builder.train(other, "D 10:00, C 10:10-10:12, B 10:22-10:24, A 10:34")
    save_case(builder.build(), tmp_path / "case")
    (tmp_path / "closed.toml").write_text(
        '[[blockage]]\nbetween = ["B", "C"]\nstart = "10:05"\nend = "10:30"\n'
        '[[blockage]]\nbetween = ["D", "E"]\nstart = "12:00"\nend = "13:00"\n'
        f'[[turn]]\ntrain = "{red}"\nstation = "B"\n'
    )
    with Server(
        tmp_path / "case", tmp_path / "desk", "--disruption", tmp_path / "closed.toml", *QUICK
    ) as server:
        page = visit(server)
        settled(page, "closed")

        keys(page, "o")
        page.wait_for_selector("#order-list table")
        page.fill("#orders-filter", "10:3")
        assert page.inner_text("#order-list") == "No order fits the filter."
        for typed, order in ((other, "Hold 10 at C"), (red.lower(), f"End {red} at B")):
            page.fill("#orders-filter", typed)
            [only] = page.locator("#order-list tbody tr").all_inner_texts()
            assert order in only
        with page.context.expect_page() as sheet:
            press(page, "Print")
        assert sheet.value.inner_text("#shown:not(:empty)") == f"Only train {red}: 1 of 2"
        [only] = sheet.value.locator("tbody tr").all_inner_texts()
        assert f"End {red} at B" in only
        sheet.value.close()

        def signs():
            marks = (".closed", ".closing", "[stroke-dasharray]", ".turning")
            return [page.locator(f"#map {mark}").count() for mark in marks]

        press(page, "Map")
        assert signs() == [1, 1, 1, 1]
        page.locator("#map circle.target").nth(1).hover()
        assert page.locator("#tip div").all_text_contents() == ["B", f"1 turned here: {red}"]
        keys(page, "n", ["10:30"], "Enter")
        settled(page, "Now is 10:30")
        assert signs() == [0, 1, 0, 0] and "closed" not in page.inner_text("#map-legend")

        press(page, "Close a line")
        assert page.is_hidden("#form [name=minutes]")
        for name, value in (("kind", "slow"), ("from", "2"), ("to", "4")):
            page.select_option(f"#form [name={name}]", value)
        for words in (
            "Whole running time",
            "not added",
            "C–D usually takes 10 min",
            "No train is planned over D–E",
        ):
            assert words in page.inner_text("#form")


def test_a_search_improves_on_screen_until_it_is_stopped(visit, tmp_path):
    case = EXAMPLES / "beijing-shanghai"
    options = (
        "--rules",
        "train-delay",
        "--disruption",
        case / "disruptions/10-9-60.toml",
        "--time-limit",
        "600",
    )
    with Server(case, tmp_path, *options) as server:
        page = visit(server)
        shown(page, "closed")
        page.wait_for_function(
            "() => parseFloat(document.getElementById('gap').textContent) < 50", timeout=300_000
        )
        keys(page, "s")
        settled(page, "closed")
        result = load_result(tmp_path / "steps/1")
        assert result.interrupted and result.cost < result.planned_order_cost
        assert page.inner_text("#cost") == f"{result.cost:,}" and page.is_visible("#go-on")


def test_a_case_from_a_feed_gives_its_message(visit, tmp_path):
    pytest.importorskip("google.transit")
    save_case(
        case := import_gtfs(feeds.write(tmp_path / "feed", feeds.tables()), feeds.DATE), tmp_path / "case"
    )
    with Server(tmp_path / "case", tmp_path / "desk", *QUICK) as server:
        page = visit(server)
        keys(page, "l", ["express"], "Tab", ["6"], "Enter")
        settled(page, "6 min late")
        keys(page, "o")
        with page.expect_download() as download:
            press(page, "GTFS-Realtime")
        delays = read_trip_updates(download.value.path(), case).delays
        assert (delays[0].train, delays[0].seconds) == ("express", 360)


def test_the_orders_that_were_given_can_be_read_whatever_is_done_next(visit, case_folder, tmp_path):
    with Server(case_folder, out := tmp_path / "desk", *QUICK) as server:
        page = visit(server)
        keys(page, "l", ["999"], "Enter")
        assert page.inner_text("#form .error") == "There is no train 999"
        keys(page, "Escape", "/", ["T3"], "Enter")
        page.fill("#train [name=until]", "40:00")
        press(page, "Hold it")
        settled(page, "Hold T3")
        assert "Void: T3 is cancelled" in page.inner_text("#fact-list")
        assert "The clock is not set" in page.inner_text("#fact-notes")

        # What this tab does while a form is open does not outdate the form.
        keys(page, "l", ["T1"], "Tab", ["5"])
        press(page, "Accept this plan")
        page.wait_for_selector("#accept.done")
        press(page, "Report it")
        settled(page, "T1 5 min late")
        page.locator("#fact-list").get_by_role("button", name="Keep it").click()
        settled(page, "Keep T3")
        page.wait_for_selector("#orders-title:has-text('changes not accepted yet')")
        page.get_by_role("button", name="Remove: T1").dblclick()
        settled(page, "Take back")
        assert facts(page) == ["Keep T3", "Hold T3 at A until 40:00"] and page.is_hidden("#failure")

        keys(page, "n", ["8:75"], "Enter")
        assert (
            "is not a time" in page.inner_text("#form .error") and page.locator("#saved-list li").count() == 1
        )
        page.fill("#form [name=now]", "10.20")
        keys(page, "Enter")
        settled(page, "Now is 10:20")
        page.wait_for_selector("#orders-title:text-is('Orders of Plan 2')")
        assert "No longer holds: Cancel T3" in page.inner_text("#order-list")

        keys(page, "/", ["T2"], "Enter")
        press(page, "Seen")
        page.fill("#form [name=departure]", "10:14")
        press(page, "Report it")
        settled(page, "T2 left A at 10:14")
        press(page, "Open Plan 1")
        settled(page, "Back to Plan 1")
        assert page.inner_text("#facts-title") == "In force at 10:20"
        assert "the trains follow it" in page.locator("#saved-list li").nth(1).inner_text()
        keys(page, "o")
        page.check("#orders-all")
        page.wait_for_selector("#orders-title:text-is('All orders given')")
        assert "withdrawn 00:00" in page.locator("#order-list tr:has-text('Cancel T3')").inner_text()
        with page.expect_download() as download:
            press(page, "Download CSV")
        assert download.value.path().read_text("utf-8-sig") == (out / "orders.csv").read_text("utf-8-sig")


def test_a_feed_moves_the_desk_on_and_its_alert_waits_to_be_confirmed(visit, tmp_path):
    pytest.importorskip("google.transit")
    from tests.importers.realtime.test_realtime import at, message, pb, stop, update
    from tests.incident.feed_server import Feed

    save_case(import_gtfs(feeds.write(tmp_path / "feed", feeds.tables()), feeds.DATE), tmp_path / "case")
    news = pb.FeedMessage.FromString(message("08:02", update(stop("A", 6))))
    shut = {
        "active_period": [{"start": at("08:00"), "end": at("08:50")}],
        "informed_entity": [{"stop_id": s} for s in "BC"],
    }
    news.entity.add(
        id="alert",
        alert=shut | {"effect": "NO_SERVICE", "header_text": {"translation": [{"text": "<b>Flood"}]}},
    )
    with (
        Feed((200, {}, news.SerializeToString())) as feed,
        Server(
            tmp_path / "case", tmp_path / "desk", "--feed", feed.url, "--interval", "0.2", *QUICK
        ) as server,
    ):
        page = visit(server)
        settled(page, "message of 08:02")
        assert "6 min late at A" in page.inner_text("#feed") and "<b>Flood" in page.inner_text("#feed")
        assert facts(page) == [] and page.inner_text("#facts-title") == "In force at 08:02"
        press(page, "Confirm: B–C")
        settled(page, "B–C closed 08:00–08:50")
        assert b"No trains" not in page.request.get(server.address.replace("/?", "/alerts.pb?")).body()
        press(page, "Accept this plan")
        page.wait_for_selector("#accept.done")
        assert (
            b"No trains between B and C"
            in page.request.get(server.address.replace("/?", "/alerts.pb?")).body()
        )
        feed.answers[:] = [(503, {}, b"")]
        page.wait_for_selector("#feed .error:has-text('answered 503')")
        assert "The last good message is of 08:02" in page.inner_text("#feed") and page.is_visible(
            "#accept.done"
        )


def test_buses_are_called_and_their_passengers_counted(visit, tmp_path):
    folder = EXAMPLES / "commuter-line"
    options = "--rules", "commuter", "--disruption", folder / "disruptions/bridge.toml", "--gap", "50"
    with Server(folder, tmp_path / "desk", *options) as server:
        page, lost = visit(server), []
        settled(page, "closed")
        for vehicles in ("1", "6"):
            press(page, "Run buses for")
            page.fill("#form [name=vehicles]", vehicles)
            page.fill("#form [name=seats]", "50")
            press(page, "Replan")
            settled(page, f"{vehicles} bus")
            tile = page.locator("#service .tile", has_text="Minutes lost (estimate)")
            lost.append(int(tile.locator(".value").inner_text().replace(",", "")))
        assert lost[1] < lost[0]
        assert facts(page)[1:] == ["6 buses of 50 seats Riverside–Oakfield from 07:00"]
        assert "full, and leaves people behind" in page.inner_text("#diagram-legend")


def test_turning_all_trains_and_starting_one_short(visit, tmp_path):
    line = EXAMPLES / "commuter-line"
    options = ("--rules", "commuter", "--disruption", line / "disruptions/bridge.toml", "--time-limit", "1")
    with Server(line, tmp_path / "desk", *options, "--workers", "1") as server:
        page = visit(server)
        press(page, "Turn all trains for")
        page.select_option("#form [name=from]", "Museum")
        press(page, "Replan")
        shown(page, "Turn all trains at Museum and Oakfield from 07:00 to 09:00")
        assert "turn at Museum and Oakfield" in page.inner_text("#pattern")
        keys(page, "/", ["123"], "Enter")
        press(page, "Start short")
        page.select_option("#form [name=start]", "Riverside")
        press(page, "Replan")
        shown(page, "Start 123 at Riverside")
        assert re.search(r"turned at Riverside: .*123", page.inner_text("#pattern"))
