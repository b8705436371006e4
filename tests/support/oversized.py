"""Requests that are too large, too wide or too deep, for every route that takes a body."""

import json
import resource

from descant.wire import limits

SPACE = {"x": {"type": "float", "low": 0, "high": 1}, "c": {"type": "categorical", "choices": list(range(1000))}}
STUDY = {"name": "wide", "space": SPACE, "method": "random"}
AT = "/v1/studies/wide"
MEBIBYTE = 2**20


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


def _repeated(item, size):
    return ",".join([item] * ((size - 200) // (len(item) + 1)))


def _keys(value, size):
    """An object with as many different keys as fit."""
    return "{" + ",".join(f'"{key:06x}":{value}' for key in range((size - 200) // (len(value) + 10))) + "}"


def _shapeless(size):
    """Bodies that no route takes."""
    yield "deep lists", "[" * size
    yield "deep objects", '{"a":' * (size // 5)
    yield "many lists", f'{{"a":[{_repeated("[]", size)}]}}'
    yield "many fields", _keys("0", size)
    yield "a long number", f'{{"a":{"9" * (size - 9)}}}'
    yield "endless text", '{"a":"' + "x" * (size - 9)


def _spaces():
    thousand = {"type": "categorical", "choices": list(range(1000))}
    child = {"type": "int", "low": 0, "high": 1, "when": {"p": list(range(1000))}}
    yield "many parameters", _keys("0", MEBIBYTE)
    yield "many choices", f'{{"p":{{"type":"categorical","choices":[{_repeated("0", MEBIBYTE)}]}}}}'
    yield "bad choices", {f"p{at}": {"type": "ordinal", "choices": [float("nan")] * 1000} for at in range(200)}
    yield "a full space with a fault", {f"p{at}": thousand for at in range(199)} | {"q": child}
    yield "full conditions with a fault", {"p": thousand} | {f"c{at}": child for at in range(198)} | {"q": _child("r")}
    yield "bad conditions", {f"p{at}": _child(*map(str, range(200)), values=0) for at in range(200)}


def _child(*parents, values=(1,)):
    return {"type": "int", "low": 0, "high": 1, "when": dict.fromkeys(parents, values)}


def _trials(size):
    yield "many params", f'{{"value":1,"params":{_keys("NaN", size)}}}'
    yield "many constraints", f'{{"value":1,"params":{{}},"constraints":{_keys("[]", size)}}}'
    yield "many attrs", f'{{"value":1,"params":{{}},"attrs":{_keys("0", size)}}}'
    yield "a bad curve", f'{{"value":1,"params":{{}},"interim":[{_repeated("0", min(size, 3 * MEBIBYTE))}]}}'
    yield "a wide value", f'{{"value":1,"params":{{"x":0,"c":[{_repeated("0", min(size, 3 * MEBIBYTE))}]}}}}'
    yield "a wider value", f'{{"value":1,"params":{{"x":0,"c":[{_repeated("0", size)}]}}}}'


def wide_result(lease, field):
    return f'{{"lease":"{lease}","value":1,"{field}":{_keys("[]", MEBIBYTE)}}}'


def requests():
    """The name, method, path and body of each. They expect `STUDY` to exist."""
    trial = [("POST", f"{AT}/trials/0/{call}") for call in ("tell", "heartbeat", "release", "invalidate")]
    small = [("POST", "/v1/studies"), ("PATCH", AT), ("POST", f"{AT}/ask"), ("POST", "/v1/tokens"), *trial]
    large = [("POST", f"{AT}/trials"), ("POST", f"{AT}/import"), ("POST", "/v1/studies/import")]
    for routes, size in ((small, limits.BODY_BYTES), (large, limits.ADD_TRIALS_BYTES)):
        for name, body in _shapeless(size):
            yield from ((name, *route, body) for route in routes)
    for name, space in _spaces():
        body = f'{{"space":{space if isinstance(space, str) else json.dumps(space, separators=(",", ":"))}}}'
        yield from ((name, *route, body) for route in small[:2])
    for field in ("options", "start"):
        yield f"many {field}", *small[0], f'{{"{field}":{_keys("NaN", MEBIBYTE)}}}'
    yield "many constraints", *trial[0], wide_result("a", "constraints")
    for name, body in _trials(limits.ADD_TRIALS_BYTES):
        yield from ((name, *route, f'{{"trials":[{body}]}}') for route in large)
    for name, body in _trials(limits.BODY_BYTES):
        yield name, *large[1], body
    yield from (("many bad trials", *route, f'{{"trials":[{_repeated("0", 3 * MEBIBYTE)}]}}') for route in large)
