"""Which kind of parameter a spec describes."""

from __future__ import annotations

import math

from descant.wire.space import CategoricalSpec, FloatSpec, IntSpec, OrdinalSpec, ParameterSpec
from descant_server.engine.space.extras import RealWithExtras, SteppedWithExtras
from descant_server.engine.space.parameters import Choice, LogReal, LogStepped, Parameter, Real, Stepped, UnboundedReal


def make_parameter(name: str, spec: ParameterSpec) -> Parameter:
    if isinstance(spec, CategoricalSpec | OrdinalSpec):
        return Choice(name, spec)
    if isinstance(spec, IntSpec) or spec.step is not None or (spec.low is not None and spec.low == spec.high):
        stepped = LogStepped(name, spec) if spec.log and spec.step is not None else Stepped(name, spec)
        return SteppedWithExtras(stepped, spec) if spec.also else stepped
    real = _real(name, spec)
    return RealWithExtras(real, spec) if spec.also else real


def _real(name: str, spec: FloatSpec) -> Real:
    if spec.low is None or spec.high is None:
        return UnboundedReal(name, spec)
    return LogReal(name, spec) if spec.log and math.log(spec.low) < math.log(spec.high) else Real(name, spec)
