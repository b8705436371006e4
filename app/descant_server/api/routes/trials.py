"""Routes about trials: what a worker calls, and what lists and adds them."""

import asyncio
import time
from typing import Final

from fastapi import APIRouter, Request, Response

from descant.wire.base import Page
from descant.wire.suggestions import Suggest, Suggested
from descant.wire.trial import (
    AddTrials,
    Ask,
    AskAnswer,
    CollectCheckpoints,
    Discarded,
    Heartbeat,
    HeartbeatAnswer,
    Interim,
    Invalidate,
    Release,
    Tell,
    TrialInfo,
    Trials,
    TrialState,
)
from descant_server.api.bodies import OPTIONAL_BODY, answer
from descant_server.api.calls import Calls
from descant_server.api.queues import Queues
from descant_server.api.routes.parameters import Cursor, Limit, Study, TrialNumber
from descant_server.service import Service

_FIRST_PAUSE: Final = 0.02
_LONGEST_PAUSE: Final = 0.25


def _may_change(result: AskAnswer) -> bool:
    return result.status == "wait" and result.paused_by != "failures"


def add_routes(router: APIRouter, service: Service, calls: Calls) -> None:
    waiting = Queues(1)  # only the first in a study's line asks again, so idle workers cost next to nothing

    @router.post("/v1/studies/{study}/ask", response_model=AskAnswer, openapi_extra=OPTIONAL_BODY)
    async def ask(study: Study, body: Ask, request: Request) -> Response:
        """Lease up to `count` trials, or learn why there is none."""
        deadline, pause = time.monotonic() + body.wait, _FIRST_PAUSE
        is_old = request.headers.get("user-agent") == "descant"  # see `limits.USER_AGENT`
        result = await calls.write.in_turn(service.ask_for_old_worker if is_old else service.ask, study, body)
        if not body.wait or not _may_change(result):
            return answer(result)
        async with waiting.turn(study, deadline - time.monotonic()) as is_first:
            # Nothing is leased to a worker that has gone.
            while is_first and not calls.stopping and not await request.is_disconnected():
                result = await calls.write.in_turn(service.ask, study, body)
                if not _may_change(result) or (left := deadline - time.monotonic()) <= 0:
                    break
                await asyncio.sleep(min(pause, left))
                pause = min(1.5 * pause, _LONGEST_PAUSE)
        return answer(result)

    @router.post("/v1/studies/{study}/trials/{number}/tell", response_model=TrialInfo)
    async def tell(study: Study, number: TrialNumber, body: Tell) -> Response:
        """Give a trial's result. A 200 means that it is on disk; sending the same result again is safe."""
        return answer(await calls.write.in_turn(service.tell, study, number, body))

    @router.post("/v1/studies/{study}/trials/{number}/heartbeat", response_model=HeartbeatAnswer)
    async def heartbeat(study: Study, number: TrialNumber, body: Heartbeat) -> Response:
        """Renew a lease, or revive it if nobody has taken the trial. It may carry an interim result."""
        return answer(await calls.write.in_turn(service.heartbeat, study, number, body))

    @router.post("/v1/studies/{study}/trials/{number}/suggest", response_model=Suggested)
    async def suggest(study: Study, number: TrialNumber, body: Suggest) -> Response:
        """Get the trial's value for a name, within a range. Asked again, it gives the same."""
        return answer(await calls.write.in_turn(service.suggest, study, number, body))

    @router.post("/v1/studies/{study}/trials/{number}/release", response_model=TrialInfo)
    async def release(study: Study, number: TrialNumber, body: Release) -> Response:
        """Give a trial back, to be queued again."""
        return answer(await calls.write.in_turn(service.release, study, number, body))

    @router.post(
        "/v1/studies/{study}/trials/{number}/invalidate", response_model=TrialInfo, openapi_extra=OPTIONAL_BODY
    )
    async def invalidate(study: Study, number: TrialNumber, body: Invalidate) -> Response:
        """Take a trial out of the search for good."""
        return answer(await calls.write.in_turn(service.invalidate, study, number, body))

    @router.post("/v1/studies/{study}/trials", response_model=Trials)
    async def add_trials(study: Study, body: AddTrials) -> Response:
        """Add past results, or queue points ahead of the search. All or nothing."""
        return answer(await calls.write.in_turn(service.add_trials, study, body))

    @router.post("/v1/studies/{study}/checkpoints/collect", response_model=Discarded)
    async def collect_checkpoints(study: Study, body: CollectCheckpoints) -> Response:
        """Learn which of the stored checkpoints to delete, by `keep_checkpoints`."""
        return answer(await calls.write.in_turn(service.collect_checkpoints, study, body))

    @router.get("/v1/studies/{study}/trials", response_model=Page[TrialInfo])
    async def list_trials(
        study: Study, state: TrialState | None = None, limit: Limit = 100, cursor: Cursor = None
    ) -> Response:
        """The trials, by number. Long curves make a page shorter than `limit`."""
        return answer(await calls.read(service.list_trials, study, state=state, limit=limit, cursor=cursor))

    @router.get("/v1/studies/{study}/trials/{number}", response_model=TrialInfo)
    async def get_trial(study: Study, number: TrialNumber) -> Response:
        """One trial, with its whole curve."""
        return answer(await calls.read(service.get_trial, study, number))

    @router.get("/v1/studies/{study}/trials/{number}/interim", response_model=Page[Interim])
    async def list_interims(study: Study, number: TrialNumber, limit: Limit = 100, cursor: Cursor = None) -> Response:
        """A trial's interim results, by step."""
        return answer(await calls.read(service.list_interims, study, number, limit=limit, cursor=cursor))
