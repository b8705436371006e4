"""A script written for a W&B sweep. It needs the wandb package, but no account."""

import wandb
from sklearn.datasets import load_wine
from sklearn.linear_model import SGDClassifier
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import StandardScaler

wandb.init()
config = wandb.config

x, x_val, y, y_val = train_test_split(*load_wine(return_X_y=True), random_state=0)
scaler = StandardScaler().fit(x)
model = SGDClassifier(
    loss="log_loss",
    learning_rate="constant",
    eta0=config.learning_rate,
    alpha=config.alpha,
    penalty=config.penalty,
    random_state=0,
)

for _ in range(config.epochs):
    model.partial_fit(scaler.transform(x), y, classes=range(3))
    wandb.log({"val/loss": log_loss(y_val, model.predict_proba(scaler.transform(x_val)))})
