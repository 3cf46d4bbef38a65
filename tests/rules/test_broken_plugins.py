"""Each slip in a plugin gives a message that names the plugin and the slip, exit status 2, and no result."""

from pathlib import Path

import pytest

from tests.rules.samples import SOLVE, TOLL, cpsched, write

CHARGES = "def cpsched_charges(self, timetable):"
MARKED = f"@hookimpl\n    {CHARGES}"
PRICE = 'price: float = setting(1, "Cost of a run.")'


def changed(old, new):
    assert old in TOLL
    return TOLL.replace(old, new)


def with_hook(hook, *lines):
    return TOLL + f"\n    def {hook}:\n" + "".join(f"        {line}\n" for line in lines)


def checking(line):
    return with_hook("cpsched_check(self)", line)


def run(source, table=""):
    write("mine/toll.py", source)
    write("rules.toml", f'extends = "default"\n[toll]\n{table}')
    return cpsched(f"{SOLVE} --rules rules.toml --plugins-dir mine")


SLIPS = {
    "SyntaxError": "def broken(:",
    "No module named 'absent_library' (toll.py, line 1)": "import absent_library",
    "SystemExit: 0": "raise SystemExit(0)",
    "defines no subclass": changed("(Plugin)", ""),
    "that has a name": changed('name = "toll"', ""),
    "with no annotation": changed("name =", "name: str ="),
    "Toll has settings, and lacks @attrs.frozen": changed("@attrs.frozen", ""),
    "lacks @attrs.frozen": changed("@attrs.frozen", "").replace(PRICE, "price: float = 1"),
    "lacks @attrs.frozen above": changed("@attrs.frozen", "import dataclasses\n@dataclasses.dataclass"),
    "price has no annotation": changed("price: float", "price"),
    "price has the type complex": changed("price: float", "price: complex"),
    "price has the type tuple,": changed("price: float", "price: tuple"),
    "price has the type float | str": changed("price: float", "price: float | str"),
    "type of a setting is unknown": changed("price: float", "price: 'Money'"),
    "None must be its default": changed("price: float", "price: float | None"),
    "called enabled": changed("price: float", "enabled: float"),
    "handles is 'delay'": changed(PRICE, f"{PRICE}\n    handles = ('delay')"),
    "no hook cpsched_charge. Did you mean 'cpsched_charges'?": changed("cpsched_charges", "cpsched_charge"),
    "no hook cpsched_chrages": changed(MARKED, CHARGES.replace("charges", "chrages")),
    "no hook charges. Did you mean 'cpsched_charges'?": changed("cpsched_charges", "charges"),
    "no hook cpsched_xyz. The hooks are": changed("cpsched_charges", "cpsched_xyz"),
    "check would never be called. Name it cpsched_check": with_hook("check(self, timetable)", "pass"),
    "cpshed_check would never be called": with_hook("cpshed_check(self, timetable)", "pass"),
    "cpsched_check stands outside the class": TOLL + "\n@hookimpl\ndef cpsched_check(timetable): pass",
    "no argument 'timetabel' to take. Did you mean 'timetable'?": changed(
        "self, timetable", "self, timetabel"
    ),
    "no argument 'formulation'": changed("self, timetable", "self, timetable, formulation=None"),
    "must take timetable as a plain argument": changed("self, timetable", "self, timetable=None"),
    "cpsched_charges lacks self": changed("self, timetable", "timetable"),
    "is async": changed("def cpsched_formulate", "async def cpsched_formulate"),
    "is a wrapper": changed(MARKED, f"@hookimpl(wrapper=True)\n    {CHARGES}"),
    "must be a plain method": changed(MARKED, f"@property\n    {CHARGES}"),
    "formulate raised ZeroDivisionError: division by zero (toll.py, line 15)": changed(
        "(self.price)", "(1 / 0)"
    ),
    "whole seconds, not 1.5": changed("cost(self.price)", "at_least(1.5)"),
    "cpsched_formulate gave an answer": changed("run.cost(self.price)", "yield run"),
    "cpsched_check raised KeyError: 'T9'": checking("yield {}['T9']"),
    "cpsched_check raised SystemExit": checking("raise SystemExit"),
    "cpsched_check must yield its answers, but returned True": checking("return True"),
    "but returned Violation(": checking("return Violation('late')"),
    "gave 'late', not a Violation": checking("yield 'late'"),
    "trains must be a tuple of train ids, not 'T1'": checking("yield Violation('late', 'T1')"),
    "its check refuses a timetable": checking("yield Violation('late')"),
    "amount must be finite and not negative, not -2": changed("Charge(self.price", "Charge(-self.price"),
    "amount must be finite and not negative, not 'T1'": changed("Charge(", "Charge(train, "),
    "their charges come to": changed("Charge(self.price", "Charge(2 * self.price"),
    "does not follow the segments": with_hook("cpsched_routes(self)", "yield ('A', ['B'])"),
    "a route's cost is a number": with_hook("cpsched_route_cost(self)", "return 'dear'"),
    "cpsched_name_tracks must return a mapping": with_hook("cpsched_name_tracks(self)", "return ['1']"),
    "for ('T9', 0)": with_hook("cpsched_name_tracks(self)", "return {('T9', 0): '1'}"),
    "Table whose rows must be": with_hook("cpsched_tables(self)", "yield Table('t', ('a',), ((1, 2),))"),
    "SlowZone whose link must be": with_hook("cpsched_slow_zones(self)", "yield SlowZone('A', 0, 1, 1)"),
    "cpsched_warnings gave 3, not a str": with_hook("cpsched_warnings(self)", "yield 3"),
    "making it raised KeyError": with_hook("__attrs_post_init__(self)", "{}[1]"),
    "needs_cpsat raised KeyError": with_hook("needs_cpsat(self, problem)", "{}[1]")
    + "    def cpsched_cpsat(self): pass",
    "needs_cpsat must return": with_hook("needs_cpsat(self, problem)", "pass")
    + "    def cpsched_cpsat(self): pass",
    "cpsched_cpsat raised KeyError": with_hook("cpsched_cpsat(self, model)", "model.runs('T9')")
    + "    def cpsched_check(self): yield Violation('late', ('T1',))",
    "cpsched_cpsat needs cpsched_check": changed(CHARGES, "def cpsched_cpsat(self):"),
}


@pytest.mark.parametrize("said", SLIPS)
def test_the_message_names_the_plugin_and_the_slip(said):
    outcome = run(SLIPS[said])
    assert outcome.exit_code == 2
    assert "error: plugin toll: " in outcome.stderr.lower()
    assert said in outcome.stderr
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "source",
    [
        TOLL,
        TOLL.replace("@hookimpl", ""),
        changed(MARKED, '@hookimpl(specname="cpsched_charges")\n    def bill(self, timetable):'),
        with_hook("charges(self)", "return 'a helper, beside the hook itself'"),
        "from __future__ import annotations\n" + TOLL,
    ],
)
def test_a_sound_plugin_is_heard(source):
    outcome = run(source, "price = 2")
    assert outcome.exit_code == 0
    assert "cost 24 " in outcome.stdout


def test_all_slips_in_a_class_come_at_once():
    said = run(changed("@attrs.frozen", "").replace("cpsched_charges", "cpsched_charge")).stderr
    assert "@attrs.frozen" in said and "no hook cpsched_charge" in said


def test_mistyped_settings_name_the_file_the_plugin_and_the_key():
    outcome = run(TOLL, 'price = "dear"\nprise = 2')
    assert outcome.exit_code == 2
    assert outcome.stderr.splitlines() == [
        "error: rules.toml, [toll] price: 'dear' is not a number",
        "error: rules.toml, [toll] prise: toll has no such setting. Did you mean 'price'?",
    ]
