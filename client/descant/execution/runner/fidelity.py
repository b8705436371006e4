"""Signs that a command does not train as far as its trial says."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Final

from descant.execution.runner.counter import Counter
from descant.files.study.command import Command
from descant.wire.study import TOLERANCE, StudyInfo
from descant.wire.trial import Continued

_SCRIPT_BYTES: Final = 2**20


def no_place_for_fidelity(study: StudyInfo, command: Command) -> str | None:
    """A warning, if no argument holds the fidelity and the script names no variable that does."""
    if study.fidelity is None or command.args != "none":
        return None
    name, texts = study.fidelity["name"], list(command.argv)
    if any(f"{{{name}}}" in word for word in texts):
        return None
    for word in command.argv:
        with suppress(OSError):
            if Path(word).is_file():
                with Path(word).open(errors="replace") as script:
                    texts.append(script.read(_SCRIPT_BYTES))
    variables = ["DESCANT_FIDELITY", *["DESCANT_TOLERANCE"] * (name == TOLERANCE)]
    if any(any(each in text for each in variables) or ("DESCANT_PARAMS" in text and name in text) for text in texts):
        return None
    return (
        f"the command has no place for the fidelity, so every trial may train in full and still count as cheap; "
        f"put {{{name}}} in the command, or have it read DESCANT_FIDELITY"
    )


def fidelity_counter(study: StudyInfo, step: str | None) -> Counter | None:
    """What counts up to the fidelity: `epoch` or `epochs`, for `epochs` or `trainer.max_epochs`."""
    if study.fidelity is None or study.fidelity["cheapest"] > study.fidelity["full"]:
        return None
    name = re.sub(r"^(.*\.)?((max|num|n)[-_])?", "", study.fidelity["name"].lower()).removesuffix("s")
    if step and name.endswith(counted := step.lower().removesuffix("s")):
        name = counted
    return Counter(f"{re.escape(name)}s?") if name else None


def miscounted(counter: Counter, fidelity: float, base: Continued | None) -> str | None:
    """A warning, if the counter ended past the fidelity, or began before the end of the training to take up."""
    if counter.last is not None and counter.last > fidelity:
        return (
            f"the command counted to {counter.last:g} where the fidelity was {fidelity}, so it seems to ignore that, "
            "and its cheap trials are not cheap; have it stop at DESCANT_FIDELITY"
        )
    if base and counter.lowest is not None and counter.lowest < base.fidelity - 1:  # it may count from 0
        return (
            f"the command counted from {counter.lowest:g} where it was to go on from {base.fidelity}, so it "
            "costs more than is counted; have it load its checkpoint, or leave out the fidelity's resume"
        )
    return None
