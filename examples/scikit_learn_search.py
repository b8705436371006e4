"""`DescantSearchCV` where `RandomizedSearchCV` stood: it picks a classifier for a pipeline, and its settings."""

from scipy.stats import loguniform, randint
from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from descant.integrations.sklearn import DescantSearchCV

x_train, x_test, y_train, y_test = train_test_split(*load_breast_cancer(return_X_y=True), random_state=0)

pipeline = Pipeline([("scale", StandardScaler()), ("model", SVC())])
space = [
    {"model": [SVC()], "model__C": loguniform(1e-2, 1e3), "model__gamma": loguniform(1e-4, 1)},
    {"model": [KNeighborsClassifier()], "model__n_neighbors": randint(1, 30)},
]

search = DescantSearchCV(pipeline, space, n_iter=15, cv=3, random_state=0).fit(x_train, y_train)
print(f"best error {1 - search.score(x_test, y_test):.4f} on held-out data, with {search.best_params_}")
