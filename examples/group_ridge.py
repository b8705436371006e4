"""A bilevel job: one ridge penalty for each group of features, with training that stops early on purpose.

The study knows how wrong a reported loss can be, so it stops by itself where finer steps would prove nothing.

    python examples/group_ridge.py
"""

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import PolynomialFeatures, scale

import descant
from descant import oracle

LOWEST, HIGHEST = 0.03, 30.0  # the range of each penalty
TOLERANCE = 1e-6  # how far trained weights may be from the exact ones
TIGHT_TOLERANCE = 1e-11

# Ten measurements of 442 patients (Efron, Hastie, Johnstone and Tibshirani, 2004), and their 45 pairwise products.
measurements, progression = load_diabetes(return_X_y=True)
features = scale(PolynomialFeatures(interaction_only=True, include_bias=False).fit_transform(measurements))
GROUP_SIZES = {"age_and_sex": 2, "body": 2, "blood": 6, "products": 45}
x_train, x_valid, y_train, y_valid = train_test_split(features, scale(progression), test_size=0.4, random_state=0)

gram, moment = x_train.T @ x_train / len(y_train), x_train.T @ y_train / len(y_train)
largest_eigenvalue = np.linalg.eigvalsh(gram)[-1]


def train(params, start, tolerance):
    """The lower level: minimise half the mean squared error, plus half of each penalty times its squared weights."""
    penalties = np.repeat([params[group] for group in GROUP_SIZES], list(GROUP_SIZES.values()))
    return oracle.solve(
        lambda weights: gram @ weights - moment + penalties * weights,
        start,
        smoothness=largest_eigenvalue + penalties.max(),
        convexity=penalties.min(),
        tolerance=tolerance,
    )


def validation_loss(weights):
    return np.mean((x_valid @ weights - y_valid) ** 2) / 2


def error_bound(tolerance):
    """The most that the validation loss can be off, at any penalties: its steepest slope times the tolerance."""
    radius = np.sqrt(np.mean(y_train**2) / LOWEST) / 2 + tolerance  # no trained weights are longer
    stretch = np.linalg.norm(x_valid, 2) / np.sqrt(len(y_valid))
    return stretch * (stretch * radius + np.sqrt(np.mean(y_valid**2))) * tolerance


def main():
    study = descant.create_study(
        "group-ridge",
        {group: descant.Float(LOWEST, HIGHEST, log=True) for group in GROUP_SIZES},
        url="sqlite://",  # in memory; a file or a server would keep the study
        method="coordinate-ds",
        options={"error_bound": error_bound(TOLERANCE)},
        tolerance=TOLERANCE,
    )

    def objective(trial):
        start = np.zeros(len(gram)) if trial.near is None else np.array(study.get_trial(trial.near).attrs["weights"])
        solution = train(trial.params, start, trial.tolerance)
        if not solution.reached:
            raise RuntimeError(f"training only came within {solution.distance:.1e} of the exact weights")
        trial.set_attr("weights", solution.weights.tolist())  # a large model would store its checkpoint's path
        trial.set_metric("steps", solution.steps)
        return validation_loss(solution.weights)

    study.optimize(objective)  # needs no budget

    state, trials = study.state, study.trials
    print(f"error bound {error_bound(TOLERANCE):.1e}, so the step floor is {state.min_step:.3f}")
    print(f"{study.reason} after {len(trials)} trainings; the loss at the start was {trials[0].value:.6f}")
    print(f"certificate ({state.certificate.kind}): stationarity {state.certificate.stationarity:.2g}")
    print(state.certificate.summary)

    # The search favours points whose error happens to flatter them, so the figure to report comes from a tight run.
    answer = study.enqueue_trial(state.certificate.params, repeat=True, tolerance=TIGHT_TOLERANCE)
    study.optimize(objective)
    print("penalties:", {group: round(penalty, 3) for group, penalty in answer.params.items()})
    print(f"loss as searched {state.iterate.value:.12f}, trained tightly {study.get_trial(answer.number).value:.12f}")
    return study


if __name__ == "__main__":
    main()
