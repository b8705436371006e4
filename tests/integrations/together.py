"""Two processes, set up as a launcher would. Each writes down what it trained.

They are forked, so that the frameworks are imported only once.
"""

import json
import multiprocessing
import os
import socket
import sys
from pathlib import Path

import torch.distributed as dist

import descant
from descant.integrations import distributed
from descant.integrations.transformers import search
from tests.integrations import tiny_bert, tiny_lightning


def one_of_two(rank, port, url):
    os.environ.update(RANK=str(rank), LOCAL_RANK=str(rank), WORLD_SIZE="2", LOCAL_WORLD_SIZE="2")
    os.environ.update(MASTER_ADDR="127.0.0.1", MASTER_PORT=str(port), TORCHELASTIC_RUN_ID="test")
    seen = {"lightning": []}

    def objective(trial):
        lr = trial.suggest_float("lr", 0, 1)
        trainer = tiny_lightning.trainer(trial, devices=2, strategy="ddp")
        try:
            trainer.fit(tiny_lightning.Line(lr))
        finally:
            seen["lightning"].append([trial.number, lr, trainer.global_step])
        trial.set_metric("rank", rank)
        return trainer.callback_metrics["val_loss"]

    distributed.optimize(descant.load_study("lightning", url=url), objective)

    trainer = tiny_bert.trainer("runs", ddp_backend="gloo")
    best = search(trainer, descant.load_study("transformers", url=url))
    seen["transformers"] = [best.run_id, trainer.args.world_size, trainer.state.epoch]

    study = descant.load_study("each", url=url)
    trial = study.ask()
    try:
        tiny_lightning.trainer(trial, devices=2, strategy="ddp").fit(tiny_lightning.Line(0.1))
    except descant.DescantError as error:
        seen["each"] = str(error)
    study.release(trial)
    Path(f"{rank}.json").write_text(json.dumps(seen))
    dist.destroy_process_group()


def launched_by_lightning(trial):
    trainer = tiny_lightning.trainer(trial, devices=2, strategy="ddp_fork")
    trainer.fit(tiny_lightning.Line(trial.params["lr"]))
    return trainer.callback_metrics["val_loss"]


def main(url):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    processes = [multiprocessing.get_context("fork").Process(target=one_of_two, args=(r, port, url)) for r in range(2)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    descant.load_study("forked", url=url).optimize(launched_by_lightning)
    sys.exit(any(process.exitcode for process in processes))


if __name__ == "__main__":
    main(sys.argv[1])
