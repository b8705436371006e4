"""The errors that a caller may catch. An error's `code` is stable and is the same over HTTP and in process."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple


class FieldError(NamedTuple):
    """What is wrong with one field; `path` leads to it from the top of the request."""

    path: tuple[str | int, ...]
    message: str

    def __str__(self) -> str:
        field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.path).removeprefix(".")
        return f"{field}: {self.message}" if field else self.message


class DescantError(Exception):
    """The base of all descant's errors."""

    code: str = "error"
    status: int = 500
    _by_code: ClassVar[dict[str, type[DescantError]]] = {}

    def __init__(self, detail: str, fields: Sequence[FieldError] = ()) -> None:
        super().__init__(detail)
        self.detail = detail
        self.fields = tuple(fields)

    def __init_subclass__(cls) -> None:
        DescantError._by_code.setdefault(cls.code, cls)

    def to_problem(self) -> dict[str, Any]:
        """This error as an RFC 9457 problem document."""
        problem = {
            "type": f"urn:descant:{self.code}",
            "title": self.code.replace("_", " ").capitalize(),
            "status": self.status,
            "code": self.code,
            "detail": self.detail,
        }
        if self.fields:
            problem["errors"] = [{"path": list(field.path), "message": field.message} for field in self.fields]
        return problem

    @staticmethod
    def from_problem(problem: Mapping[str, Any]) -> DescantError:
        """The error that a problem document describes. An unknown code gives a plain `DescantError`."""
        code = str(problem.get("code", DescantError.code))
        kind = DescantError if code == DescantError.code else DescantError._by_code.get(code, DescantError)
        fields = [FieldError(tuple(field["path"]), field["message"]) for field in problem.get("errors", ())]
        error = kind(str(problem.get("detail", code)), fields)
        error.code, error.status = code, problem.get("status", kind.status)
        return error


class InvalidRequest(DescantError, ValueError):
    """A field is missing, unknown or out of range."""

    code, status = "invalid_request", 422

    @classmethod
    def at(cls, path: Sequence[str | int], message: str) -> InvalidRequest:
        field = FieldError(tuple(path), message)
        return cls(str(field), [field])

    def within(self, *path: str | int) -> InvalidRequest:
        """This error about the part of a request at `path`, as an error about the whole."""
        first = self.fields[0] if self.fields else FieldError((), self.detail)
        return self.at((*path, *first.path), first.message)


class MalformedJson(InvalidRequest):
    """A body is not JSON that can be read without guessing."""

    code, status = "malformed_json", 400


class TooLarge(DescantError):
    code, status = "too_large", 413


class Unauthorized(DescantError):
    """The token is missing or unknown."""

    code, status = "unauthorized", 401


class Forbidden(DescantError):
    """The token's role, the Host header or the request's origin does not allow this."""

    code, status = "forbidden", 403


class NotFound(DescantError):
    code, status = "not_found", 404


class StudyNotFound(NotFound):
    code = "study_not_found"


class TrialNotFound(NotFound):
    code = "trial_not_found"


class NoBestTrial(NotFound, ValueError):
    """No trial has a feasible value yet."""

    code = "no_best_trial"


class Conflict(DescantError):
    """The request is well formed, but the present state does not allow it."""

    code, status = "conflict", 409


class StudyExists(Conflict):
    code = "study_exists"


class StudyMismatch(Conflict):
    """A study of this name exists with other settings."""

    code = "study_mismatch"


class AlreadyFinished(Conflict):
    """The trial already has another result."""

    code = "already_finished"


class LeaseLost(Conflict):
    """The lease has ended, or never belonged to this trial."""

    code = "lease_lost"


class Unavailable(DescantError):
    """The server or its database cannot answer now. Sending the same request again is safe."""

    code, status = "unavailable", 503
    retry_after: float = 1.0


class Overloaded(Unavailable):
    code = "overloaded"


class StorageError(DescantError):
    """The database cannot be used as it is: damaged, foreign, read-only, or of another release."""

    code, status = "storage_error", 500


class StorageFull(Unavailable):
    """The database's disk is full. Nothing was changed, so a result can be sent again once there is room."""

    code, status = "storage_full", 507
    retry_after = 5.0


class CheckpointError(DescantError):
    """A checkpoint is not there, or the study's `checkpoints` cannot be reached."""

    code = "checkpoint_error"


class StudyPaused(DescantError):
    """Too many trials failed in a row, so the study hands out no more until it is resumed."""

    code, status = "study_paused", 409


class WouldBlock(DescantError):
    """Waiting for a trial could last for ever, because the caller holds one that it has not told."""

    code, status = "would_block", 409


class TrialPruned(DescantError):
    """Raise this in an objective to end its trial as pruned."""

    code = "trial_pruned"

    def __init__(self, detail: str = "the trial was pruned", fields: Sequence[FieldError] = ()) -> None:
        super().__init__(detail, fields)
