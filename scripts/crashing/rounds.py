"""A round: a fresh copy of the bank, a kill, and the checks."""

import random
import re
import shutil
from pathlib import Path

from scripts.crashing.killing import Ended, done, expect, run
from scripts.crashing.scenes import SCENES, set_the_stage


class Rounds:
    def __init__(self, folder: Path) -> None:
        self._stage, self._round = folder / "stage", folder / "round"
        self._seconds: dict[str, float] = {}
        set_the_stage(self._stage)

    def play(self, name: str, seed: int) -> Ended:
        """Raises `Broken`. The work's first round is never killed, to learn how long it takes."""
        if name not in self._seconds:
            whole = self._play(name, None)
            expect(not whole.status, f"{name} fails even unkilled: {whole.output[-400:]}")
            self._seconds[name] = whole.seconds
        return self._play(name, random.Random(f"{name} {seed}").random() * self._seconds[name])

    def _play(self, name: str, kill_after: float | None) -> Ended:
        shutil.rmtree(self._round, ignore_errors=True)
        shutil.copytree(self._stage, self._round)
        bank, (words, typed, verify) = self._round / "bank", SCENES[name]
        words = [re.sub(r"^\./", f"{self._round}/", str(word)) for word in words]
        ended = run(bank, words, typed, kill_after)
        expect("Traceback" not in ended.output, f"it failed: {ended.output[-400:]}")
        done(bank, "check")
        verify(bank, ended)
        if kill_after is not None:  # The next writer must find the journal and the lock in order.
            (more := self._round / "more.csv").write_text("TITRE\nOne more")
            done(bank, "import", more)
        return ended
