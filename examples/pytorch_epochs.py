"""Tune a PyTorch network by epochs in two processes: promising trainings go on from their checkpoints."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import torch
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split

import descant

torch.set_num_threads(1)
images, digits = load_digits(return_X_y=True)
x_train, x_valid, y_train, y_valid = map(
    torch.tensor, train_test_split((images / 16).astype("float32"), digits, random_state=0)
)


def build(params: dict) -> torch.nn.Module:
    width, layers = params["width"], torch.nn
    return layers.Sequential(
        layers.Linear(64, width), layers.ReLU(), layers.Dropout(params["dropout"]), layers.Linear(width, 10)
    )


@torch.no_grad()
def validation_loss(model: torch.nn.Module) -> float:
    return torch.nn.functional.cross_entropy(model.eval()(x_valid), y_valid).item()


def objective(trial: descant.Trial) -> float:
    torch.manual_seed(trial.seed)
    model, epochs_done = build(trial.params), 0
    optimizer = torch.optim.Adam(model.parameters(), trial.params["lr"])

    # It is there if this trial continues a cheaper one, or if an earlier attempt was cut off.
    file = trial.checkpoint_dir / "state.pt"
    if file.exists():
        state = torch.load(file)
        model.load_state_dict(state["model"])
        optimizer.load_state_dict(state["optimizer"])
        torch.set_rng_state(state["random"])
        epochs_done = state["epochs"]

    for epoch in range(epochs_done + 1, trial.fidelity + 1):
        for batch in torch.randperm(len(x_train)).split(128):
            optimizer.zero_grad()
            torch.nn.functional.cross_entropy(model(x_train[batch]), y_train[batch]).backward()
            optimizer.step()
        state = {"model": model.state_dict(), "optimizer": optimizer.state_dict(), "random": torch.get_rng_state()}
        torch.save({**state, "epochs": epoch}, file)
        trial.save_checkpoint()  # optional: a kill then costs one epoch at most
    return validation_loss(model)


if __name__ == "__main__":
    space = {
        "lr": descant.Float(1e-4, 0.3, log=True),
        "width": descant.Int(8, 128, log=True),
        "dropout": descant.Float(0, 0.6),
    }
    epochs = {"name": "epochs", "cheapest": 1, "full": 27, "resume": True}
    study = descant.create_study("network", space, fidelity=epochs, max_cost=4, checkpoints="checkpoints", seed=0)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:  # CUDA does not survive a fork
        study.optimize(objective, n_jobs=2, executor=pool)

    best = build(study.best_params)
    with tempfile.TemporaryDirectory() as folder:
        best.load_state_dict(torch.load(study.fetch_checkpoint(folder) / "state.pt")["model"])
    trials = study.trials
    continued = sum(trial.continues is not None for trial in trials)
    print(f"{len(trials)} trials, of which {continued} continued another, for {study.info.cost:.2f} full trainings")
    print(f"best loss {study.best_value:.5f} with {study.best_params}")
    print(f"the fetched model's loss is {validation_loss(best):.5f}")
