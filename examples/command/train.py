"""An ordinary training script that knows nothing of descant: options in, one line for each epoch out."""

import argparse
import json

from sklearn.datasets import load_digits
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier

parser = argparse.ArgumentParser()
parser.add_argument("--lr", type=float, default=1e-3)
parser.add_argument("--units", type=int, default=32)
parser.add_argument("--solver", default="adam")
parser.add_argument("--momentum", type=float, default=0.9)
args = parser.parse_args()

images, digits = load_digits(return_X_y=True)
x, x_val, y, y_val = train_test_split(images / 16, digits, random_state=0)
model = MLPClassifier(
    [args.units], solver=args.solver, learning_rate_init=args.lr, momentum=args.momentum, random_state=0
)

for epoch in range(15):
    model.partial_fit(x, y, classes=range(10))
    val_loss = log_loss(y_val, model.predict_proba(x_val))
    print(json.dumps({"step": epoch, "val_loss": val_loss, "accuracy": model.score(x_val, y_val)}))
