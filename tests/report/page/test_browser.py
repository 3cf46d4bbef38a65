import re

import attrs
import pytest

from cpsched import Problem, Progress, Table, check, load_case, load_disruption, load_rules, solve
from cpsched.examples import EXAMPLES
from cpsched.report.page import corridors
from cpsched.report.page.reports import check_html
from cpsched.testing import CaseBuilder, blocked, retimed
from tests.report.samples import CLOSURE, best, clash, detour, given, line, queue, turned
from tests.report.test_legs import FIRST, SECOND, run_as

LATE, VERY_LATE, REROUTED, CLOSED = [230, 159, 0], [181, 48, 11], [0, 114, 178], [58, 68, 80]
INK = [23, 33, 43]
PIXELS = """(rgb) => {
  const canvas = document.getElementById("canvas"), found = [];
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
  for (let at = 0; at < data.length; at += 4) {
    const same = data[at + 3] > 200 && rgb.every((value, part) => Math.abs(data[at + part] - value) < 6);
    if (same) found.push([(at / 4) % canvas.width, Math.floor(at / 4 / canvas.width)]);
  }
  return found;
}"""


def painted(page, colour):
    return page.evaluate(PIXELS, colour)


def point_at(page, colour):
    """Put the pointer on a line of this colour."""
    x, y = painted(page, colour)[-1]
    for _ in range(2):  # The first may scroll the page, which hides the tip.
        page.locator("#canvas").hover(position={"x": x, "y": y})
        page.evaluate("new Promise(requestAnimationFrame)")


def view(page):
    return page.get_attribute("#canvas", "aria-label")


def hours(page):
    return re.search(r"(\d\d:\d\d) to (\d\d:\d\d)", view(page)).groups()


def tiles(page):
    return dict(
        zip(*(page.locator(f".tile .{part}").all_inner_texts() for part in ("label", "value")), strict=True)
    )


def test_the_answer_comes_first(show):
    result = attrs.evolve(
        queue(), planned_order_cost=125, bound=57, progress=(Progress(0, 125, None), Progress(1, 100, 57))
    )
    page = show(result.html())
    assert page.inner_text("h1") == "B–C closed 10:05–10:30"
    assert result.cost == 18 * 2 + 11 * 4 + 10 * 2 == 100
    assert tiles(page) == {
        "Trains late": "3",
        "Cancelled": "0",
        "Rerouted": "0",
        "Passengers affected": "55",
        "Back to plan": "10:43",
        "Saving": "20.0%",
        "Proven gap": "43.0%",
    }
    assert "bound 57" in page.text_content("#progress")
    assert "train_delay" in page.inner_text("#cost")
    assert painted(page, LATE) and painted(page, VERY_LATE) and painted(page, CLOSED)
    assert not painted(page, REROUTED)
    assert page.locator("#tracks text", has_text=re.compile("^(T1|track 1)$")).count() == 2


def test_the_diagram_opens_on_the_disruption_and_can_be_moved(show):
    page = show(queue().html())
    opening = hours(page)
    assert "09:30" < opening[0] < "10:05" and "10:43" < opening[1] < "11:30"
    page.click("#day")
    assert view(page).endswith("13:35, 4 trains")
    page.click("#changed")
    assert view(page).endswith("3 trains")
    page.click("#opening")
    page.click("#zoom-in")
    closer = hours(page)
    assert opening[0] < closer[0] and closer[1] < opening[1]
    page.mouse.move(700, 500)
    page.mouse.down()
    page.mouse.move(500, 500)
    page.mouse.up()
    assert hours(page)[0] > closer[0]
    page.keyboard.down("Shift")
    page.mouse.down()
    page.mouse.move(800, 600)
    page.mouse.up()
    assert hours(page)[1] < closer[1]
    page.click("#close-up")
    assert hours(page) == ("09:50", "11:30")
    page.click("[data-way='-1']")
    assert view(page).endswith(" 0 trains")


def test_a_train_is_found_by_pointer_by_name_and_from_its_order(show):
    page = show(queue().html())
    point_at(page, VERY_LATE)
    assert page.inner_text("#tip").splitlines()[0] == "T1: up to 18 min late"
    page.fill("#find", "t4")
    page.press("#find", "Enter")
    assert "T4: on time" in page.inner_text("#chosen")
    assert hours(page)[1] > "13:20"
    page.fill("#orders .filter", "T3")
    page.locator("#orders tbody tr:visible").click()
    assert "follows T2 out of A (headway)" in page.inner_text("#chosen")
    assert "passed on by T2" in page.inner_text("#chosen")
    assert hours(page)[0] < "10:14"


def test_stations_are_spaced_by_distance_where_it_is_known(show):
    def share_above_b(km):
        case = CaseBuilder().segment("A", "B", km=km and 3 * km).segment("B", "C", km=km)
        page = show(best(case.train("T1", "A 10:00, B 10:10-10:12, C 10:22"), CLOSURE).html())
        return min(y for _, y in painted(page, VERY_LATE)) / page.locator("#canvas").bounding_box()["height"]

    assert share_above_b(10) == pytest.approx(0.75, abs=0.04)
    assert share_above_b(None) == pytest.approx(0.5, abs=0.04)


def test_a_network_offers_its_corridors_and_follows_a_rerouted_train(show):
    page = show(detour().html())
    assert "Main: A – E" in view(page)
    assert page.locator("#map path[stroke='#0072b2']").count() == 2
    page.select_option("#corridor", label="Loop: B – C")
    assert "Loop: B – C" in view(page) and painted(page, REROUTED)
    page.fill("#find", "T1")
    page.press("#find", "Enter")
    assert "A – E, as T1" in view(page)


def test_names_stay_text_and_chinese_has_its_glyphs(show):
    train, station = "</script><script>alert(1)</script>", "<img src=x onerror=alert(2)><!--"
    case = line().station("B", tracks=1).train(train, "A 10:00, B 10:10-10:12, C 10:22").build()
    names = {"A": "北京南", "B": station, "C": "{train} \"'&amp;"}
    case = attrs.evolve(
        case, name=train, stations=[attrs.evolve(s, name=names[s.id]) for s in case.stations.values()]
    )
    result = solve(case, CLOSURE, solver="cpsat", workers=1)
    result = attrs.evolve(result, warnings=(train,), tables={train: Table(train, (station,), ((train,),))})
    page = show(result.html())
    point_at(page, VERY_LATE)
    assert train in page.inner_text("#tip") and station in page.inner_text("#tip")
    page.click("#orders tbody tr")
    for part in ("header", "#chosen", "#orders", "#late", "#cost", "#table-0", "#warnings"):
        assert train in page.inner_text(part)
    assert page.locator("img").count() == 0 and page.locator("script").count() == 2
    assert "北京南" in page.text_content("#map")
    glyph = """(letter) => {
      const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
      pen.font = `20px ${getComputedStyle(document.body).fontFamily}`;
      pen.fillText(letter, 0, 20);
      return canvas.toDataURL();
    }"""
    assert page.evaluate(glyph, "北") != page.evaluate(glyph, "京"), "both are boxes: install a CJK font"


def test_a_map_with_coordinates_has_north_up(show):
    result = queue()
    case, north = result.problem.case, {"A": 59, "B": 60, "C": 61.5}
    stations = [attrs.evolve(station, lat=north[key], lon=10) for key, station in case.stations.items()]
    problem = attrs.evolve(result.problem, case=attrs.evolve(case, stations=stations))
    page = show(attrs.evolve(result, problem=problem).html())
    a, b, c = (float(dot.get_attribute("cy")) for dot in page.locator("#map circle.target").all())
    assert a > b and (b - c) / (a - b) == pytest.approx(1.5)


def test_no_disruption(show):
    page = show(best(line().train("T1", "A 10:00, B 10:10")).html())
    assert page.inner_text("h1") == "No disruption"
    assert "nothing to order" in page.inner_text("#orders")
    assert view(page).endswith("1 train")


def test_no_timetable_shows_the_clash_on_the_plan(show):
    page = show(clash().html())
    assert page.inner_text("#answer").startswith("No timetable exists. T1 cannot keep")
    assert "in the clash" in page.inner_text("#diagram-legend") and painted(page, VERY_LATE)
    assert page.locator("#orders").count() == 0


def test_a_replanned_result_marks_new_orders_and_can_show_the_last_answer(show):
    case = line().train("T1", "A 10:00, B 10:10-10:12, C 10:22")
    previous = given(case, CLOSURE, T1="A 10:00, B 10:10-10:30, C 10:40").timetable
    page = show(best(case, blocked(("B", "C"), "10:05", "10:50", now="10:20"), previous=previous).html())
    assert "replanned at 10:20" in page.inner_text("header")
    assert page.locator("#orders .new").count() == 1
    before = page.locator("#canvas").screenshot()
    page.select_option("#beneath", "previous")
    assert page.locator("#canvas").screenshot() != before


@pytest.mark.parametrize(
    ("journey", "message"),
    [("A 10:00, B 10:10-10:12, C 10:22", "while it is closed"), ("A 10:00, C 10:22", "no segment joins")],
)
def test_violations_are_listed_and_drawn_even_for_a_malformed_timetable(show, journey, message):
    case, rules = line().train("T1", "A 10:00, B 10:10-10:12, C 10:22").build(), load_rules()
    timetable = retimed(case, T1=journey)
    page = show(check_html(Problem(case, CLOSURE), rules, timetable, check(case, timetable, CLOSURE, rules)))
    assert page.inner_text("h1") == "1 violation"
    if "closed" in message:  # The ring is the only black thing right of "now" and below the clock.
        x, y = max(point for point in painted(page, INK) if point[1] > 30)
        page.locator("#canvas").hover(position={"x": x - 5, "y": y})
        assert message in page.inner_text("#tip")
    page.click("#violations tbody tr")
    assert message in page.inner_text("#chosen")


def test_a_result_shows_itself_in_a_notebook(show):
    page = show(f"<!doctype html><meta charset=utf-8><h1>Notebook</h1>{queue()._repr_html_()}")
    frame = page.frame_locator("iframe")
    frame.locator("nav a", has_text="Orders").click()
    frame.locator("#orders tbody tr").first.click()
    assert "Hold T1 at B" in frame.locator("#chosen").inner_text()
    assert page.locator("h1").all_inner_texts() == ["Notebook"]


def test_the_large_network_fits_a_narrow_window(show):
    case = load_case(EXAMPLES / "fujian")
    disruption = load_disruption(EXAMPLES / "fujian/disruptions/w10.toml", case)
    rules = load_rules("passenger-delay")
    page = show(
        check_html(Problem(case, disruption), rules, case.plan, check(case, None, disruption, rules)), 360
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#map circle.target").count() == 47
    assert show(queue().html(), 360).evaluate("document.documentElement.scrollWidth") == 360


def test_turns_are_drawn_and_units_stand_in_the_track_occupancy(show):
    page = show(turned().html())
    assert (tiles(page)["Turned short"], tiles(page)["Service kept"]) == ("2", "100.0%")
    assert "a unit turns" in page.inner_text("#diagram-legend") and not painted(page, LATE)
    # Nothing is drawn over the closed middle of the line, but a bow on each side of it.
    _, heights = zip(*(drawn := painted(page, [184, 85, 155])), strict=True)
    middle = (min(heights) + max(heights)) / 2
    assert min(abs(y - middle) for y in heights) > 50
    x, y = max((at for at in drawn if at[1] < middle), key=lambda at: at[1])
    page.locator("#canvas").hover(position={"x": x, "y": y})
    assert page.inner_text("#tip").split("\n") == [
        "unit 1 at B",
        "arrives as down1 at 10:10",
        "forms up1 at 10:31",
    ]
    assert page.locator("#tracks text", has_text=re.compile("^(waiting unit|down1 → up1)$")).count() == 2


@pytest.mark.parametrize(("listed", "name"), [(8, "A – I, as T"), (0, "Route of T")])
def test_a_train_with_a_detour_in_each_leg_is_shown_on_its_whole_route(show, monkeypatch, listed, name):
    monkeypatch.setattr(corridors, "_MOST_ROUTES", listed)
    page = show(run_as(FIRST, SECOND).html())
    page.fill("#find", "T")
    page.press("#find", "Enter")
    assert name in view(page) and painted(page, REROUTED)


def test_trains_on_the_wrong_line_are_marked_and_a_stretch_is_one_box(show):
    case = CaseBuilder().line(*"ABCD").train("D1", "A 10:00, B 10:05, C 10:10, D 10:15").build()
    page = show(solve(case, blocked(("A", "C"), "10:00", "11:00", only="down"), workers=1).html())
    assert "on the wrong line" in page.inner_text("#diagram-legend")
    edge, box = ([y for _, y in painted(page, colour)] for colour in ([111, 208, 176], CLOSED))
    assert abs(min(edge) - min(box)) < 6 and abs(max(edge) - max(box)) < 6


def test_the_pattern_leads_and_one_sheet_is_shown_and_printed(show):
    page = show(queue().html())
    assert page.locator(".pattern-line").all_inner_texts() == [
        "10:05 to 10:30: all trains wait for B–C to reopen"
    ]
    page.select_option("#sheet", label="T1")
    assert "Hold on track 1 until 10:30" in page.locator(".sheet:visible").inner_text()
    page.select_option("#sheet", label="All stations")
    page.evaluate("window.print = () => {}")
    page.click("#print-sheets")
    page.emulate_media(media="print")
    assert page.locator(".sheet:visible h3").all_inner_texts() == ["A", "B"]
    assert not page.locator("#orders").is_visible()
