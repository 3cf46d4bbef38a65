"""A dispatcher at a desk, with no browser."""

import json

from cpsched.desk.session import Session
from cpsched.desk.store import Store
from cpsched.files.disruption import disruption_of


class Tab:
    """Acts on the screen as it is, and waits for each solve to end."""

    def __init__(self, case, out, rules=None, **options):
        options = options or {"solver": "cpsat"}
        self.out, self.session = out, Session(case, rules, Store(out, case), workers=1, **options)
        self.settle()

    def look(self, version=0):
        self.screen = json.loads(self.session.screen.after(version, patience=60))
        self.status, self.picture = self.screen["status"], self.screen["picture"]
        return self

    def settle(self):
        self.look()
        while self.status["search"]:
            self.look(self.screen["version"])
        return self

    def do(self, action, *arguments):
        getattr(self.session, action)(self.look().status["revision"], *arguments)
        return self.settle()

    def change(self, remove=(), accept=False, **tables):
        serial = self.look().status["serial"] if accept else None
        return self.do("change", disruption_of(tables, self.session.case), remove, serial)

    def accept(self):
        return self.do("accept", self.look().status["serial"])

    @property
    def result(self):
        return self.session.on_screen().result

    @property
    def orders(self):
        return [order.text for order in self.session.on_screen().orders]

    @property
    def facts(self):
        return [fact["text"] for fact in self.picture["facts"]]

    @property
    def seen(self):
        """The screen, but for the counters and the feed's age, which change with no change to the plan."""
        status = {k: v for k, v in self.status.items() if k not in ("revision", "serial")}
        return status | {"feed": status["feed"] and status["feed"] | {"age": ""}}, self.picture
