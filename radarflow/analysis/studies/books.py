"""The ledgers of all of a study's variants: taken up from its folder, added to, and saved."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from . import folder as stored
from .identity import changed_code
from .ledger import Ledger
from .variants import Variant


class Books:
    """`notes` says what the user should know about the trials that the folder held."""

    def __init__(
        self,
        variants: list[Variant],
        folder: Path | None,
        record: dict[str, Any],
        earlier: dict[str, Any] | None,
    ) -> None:
        self.variants, self.folder, self.record = variants, folder, record
        self.ledgers = [Ledger() for _ in variants]
        self.unsaved: set[int] = set()
        self.notes: list[str] = []
        self._stale: dict[int, list[str]] = {}
        self._record_saved = False
        if folder and earlier:
            self.ledgers = stored.read_ledgers(folder, len(variants))
            record["figures"] = earlier["figures"]
            self._drop_trials_of_other_code(earlier)
            self._keep_further_trials()
            self._compare_versions(earlier)
        self.total = sum(variant.trials for variant in variants)
        self.done = sum(ledger.trials for ledger in self.ledgers)

    def missing(self) -> list[list[range]]:
        return [ledger.missing(each.trials) for each, ledger in zip(self.variants, self.ledgers, strict=True)]

    def add(self, index: int, ledger: Ledger) -> None:
        self.unsaved.add(index)
        self.done += ledger.trials
        self.ledgers[index] = self.ledgers[index].merged(ledger)  # at a stroke, so it is never half counted

    def save(self) -> None:
        while self.folder and self.unsaved:
            self.save_record()
            index = min(self.unsaved)
            stored.write_ledger(self.folder, index, self.ledgers[index])
            self.unsaved.remove(index)

    def save_record(self) -> None:
        """Not before there is a result: a study that fails at once can be mended in the same folder."""
        if not self.folder or self._record_saved:
            return
        if self._stale:
            kept = stored.supersede(self.folder, self._stale, self.record["figures"])
            blocks = ", ".join(sorted({name for names in self._stale.values() for name in names}))
            self._note(
                f"The code of {blocks} has changed, so {len(self._stale)} of {len(self.variants)} "
                f"variants started again. The earlier results are in {kept}."
            )
            self._stale = {}
        stored.write_record(self.folder, self.record)
        self._record_saved = True

    @property
    def replaces_tables(self) -> bool:
        """Not while the folder still holds the results of other code, of which there is no copy yet."""
        return not self._stale

    def _note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def _drop_trials_of_other_code(self, earlier: dict[str, Any]) -> None:
        for index, (old, new) in enumerate(zip(earlier["variants"], self.record["variants"], strict=True)):
            if not self.ledgers[index].trials:
                continue
            if blocks := changed_code(old, new):
                self._stale[index], self.ledgers[index] = blocks, Ledger()
            elif old["code"] is None and new["code"]:
                self._note(
                    f"The folder is too old to say which code of {', '.join(new['code'])} ran its trials. "
                    "They are kept; if that code has changed since, use a new folder."
                )

    def _keep_further_trials(self) -> None:
        reach: dict[str, int] = {}
        for variant, ledger in zip(self.variants, self.ledgers, strict=True):
            reach[variant.experiment] = max(reach.get(variant.experiment, 0), ledger.reach)
        for index, variant in enumerate(self.variants):
            if (held := reach[variant.experiment]) > variant.trials:
                self._note(f"{variant.experiment}: The folder already reaches trial {held}; all are kept.")
                variant.trials = self.record["variants"][index]["trials"] = held
            if not variant.split and self.ledgers[index].reach < variant.trials:
                self.ledgers[index] = Ledger()  # later frames need the state that the earlier ones left

    def _compare_versions(self, earlier: dict[str, Any]) -> None:
        self.record["earlier_versions"] = history = earlier.get("earlier_versions", [])
        if earlier["versions"] != self.record["versions"] and earlier["versions"] not in history:
            history.append(earlier["versions"])
            self.notes.insert(
                0, f"Earlier trials ran with other versions or on another system; see {stored.RECORD}."
            )
