"""Keeps the tables of a watch on the control socket, as a console does."""
import itertools
import time

from .control import Control, message
from .waiting import PATIENCE


class Watcher(Control):
    def __init__(self, daemon, who=None):
        super().__init__(daemon, who)
        self.tables, self.resets, self.pulse, self.refusal = {}, [], None, None
        self.is_synced = False
        self._ids = itertools.count(1)
        self._replies = {}

    def _take(self, head):
        kind = head.get("type")
        if kind == "reset":
            self.tables[head["table"]], self.is_synced = {}, False
            self.resets.append(head["table"])
        elif kind == "rows":
            table = self.tables[head["table"]]
            table.update({row["key"]: row for row in head["rows"]})
            for key in head["gone"]:
                table.pop(key, None)
        elif kind == "synced":
            self.is_synced = True
        elif kind == "pulse":
            self.pulse = head
        elif kind == "refused":
            self.refusal = head["error"]
        else:
            self._replies[head["id"]] = head

    def until(self, condition):
        """Reads until the condition gives something true, and returns that."""
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, f"the watcher was never told: {self.tables}"
            self._take(self.receive())
        return result

    def ask(self, op, **fields):
        number = next(self._ids)
        self.send(message({"id": number, "op": op, **fields}))
        return self.until(lambda: self._replies.pop(number, None))

    def start(self, **fields):
        assert self.ask("watch", **fields)["status"] == 200
        self.until(lambda: self.is_synced)
        return self

    def find(self, table, **members):
        return [row for row in self.tables[table].values() if members.items() <= row.items()]

    def row(self, table, **members):
        """Waits for a row that has these members."""
        return self.until(lambda: self.find(table, **members))[0]

    def wait_until_gone(self, table, key):
        self.until(lambda: key not in self.tables[table])
