"""Checkpoints in a folder and on a real S3 server."""

import os
import pickle
import shutil
import signal
import sys
import threading
import uuid
import zipfile
from pathlib import Path

import fsspec
import httpx2
import pytest

import descant
from descant.execution.checkpoints import archive
from descant.execution.checkpoints.store import Store
from descant.execution.lease import release_together
from descant.trial import lease_of
from tests.sdk import helpers
from tests.sdk.helpers import EPOCHS, Network, new_study, run_script, start_script, train_epochs
from tests.support.s3 import s3_server
from tests.support.servers import wait_until


@pytest.fixture(scope="module")
def s3():
    with s3_server() as files:
        files.mkdir("bucket")
        yield files


@pytest.fixture(params=["folder", "s3"])
def place(request, tmp_path):
    if request.param == "folder":
        return str(tmp_path / "kept [a]*::b")
    request.getfixturevalue("s3")
    return f"s3://bucket/{uuid.uuid4().hex}"


@pytest.fixture
def study(tmp_path):
    return new_study(fidelity=EPOCHS, checkpoints=tmp_path / "kept")


def stored(study):
    """The names of the files in the study's folder."""
    location = study.info.checkpoints
    files = fsspec.filesystem("s3" if location.startswith("s3://") else "file")
    files.invalidate_cache()
    return sorted(path.rpartition("/")[2] for path in files.find(f"{location}/{study.id}"))


def archives(study):
    return [name for name in stored(study) if name.endswith(".zip")]


def contents(folder):
    return {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*") if path.is_file()}


def take(study, fidelity=None, x=0.5, **options):
    study.enqueue_trial({"x": x}, fidelity=fidelity)
    return study.ask(**options)


def train(study, fidelity=None, x=0.5):
    trial = take(study, fidelity, x)
    return study.tell(trial, train_epochs(trial))


def write(trial, text):
    (trial.checkpoint_dir / "model").write_text(text)


def fetched(study, tmp_path, number=None):
    return contents(study.fetch_checkpoint(tmp_path / uuid.uuid4().hex, number))


def test_a_training_goes_on_from_a_cheaper_one_and_the_best_is_fetched(place, tmp_path):
    study = new_study(fidelity=EPOCHS, checkpoints=place)
    cheap, full = train(study, 2), train(study)
    assert (cheap.continues, full.continues.number, full.continues["fidelity"]) == (None, 0, 2)
    assert (full.continues.attrs, full.cost, study.info.cost) == (cheap.attrs, 0.5, 1)
    assert fetched(study, tmp_path) == {"model": "1:0 2:0 3:1 4:1"}
    assert not any(Path(trial.attrs["folder"]).exists() for trial in (cheap, full))
    with pytest.raises(descant.CheckpointError, match="fetch_checkpoint"):
        _ = full.checkpoint_dir


def test_a_folder_comes_back_as_it_was_without_what_lies_outside_it(study, tmp_path, caplog):
    (tmp_path / "secret").write_text("outside")
    trial = take(study)
    folder = trial.checkpoint_dir
    for name in ("step 1/é [0]*", "empty/"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).mkdir() if name.endswith("/") else (folder / name).write_text("weights")
    (folder / "step 1/é [0]*").chmod(0o755)
    os.utime(folder / "step 1/é [0]*", ns=(7, 7))
    links = {"last": "step 1", "loop": ".", "out": tmp_path, "leak": tmp_path / "secret", "broken": "nowhere"}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    os.mkfifo(folder / "pipe")
    study.tell(trial, 1.0)
    copy = study.fetch_checkpoint(tmp_path / "copy")
    assert contents(copy) == {"step 1/é [0]*": "weights", "last/é [0]*": "weights"}
    status = (copy / "step 1/é [0]*").stat()
    assert (status.st_mtime_ns, status.st_mode & 0o777, (copy / "empty").is_dir()) == (7, 0o755, True)
    assert (tmp_path / "secret").read_text() == "outside"
    assert 'leave out "leak"' in caplog.text


def test_an_unchanged_folder_is_stored_once_and_a_changed_one_replaces_it(place):
    study = new_study(checkpoints=place)
    trial = study.ask()
    assert not trial.save_checkpoint()
    write(trial, "a")
    assert trial.save_checkpoint()
    first, status = archives(study), (trial.checkpoint_dir / "model").stat()
    write(trial, "b")
    os.utime(trial.checkpoint_dir / "model", ns=(status.st_atime_ns, status.st_mtime_ns))
    trial.save_checkpoint()
    second = archives(study)
    trial.save_checkpoint()
    study.release(trial)
    again = study.ask()
    assert contents(again.checkpoint_dir) == {"model": "b"}
    study.tell(again, 1.0)
    assert (len(first), len(second), archives(study)) == (1, 1, second)
    assert first != second


KILLED = """
    import os, signal, sys, descant
    from descant.execution.checkpoints import archive, store

    def die(*_):
        os.kill(os.getpid(), signal.SIGKILL)

    def pack_half(folder, names, note, stream):
        stream.write(bytes(6 * 2**20))
        stream.flush()
        die()

    url, name, moment = sys.argv[1:]
    study = descant.load_study(name, url=url)
    if study.info.checkpoints.startswith("s3"):
        import s3fs
        s3fs.S3FileSystem.default_block_size = 5 * 2**20  # so that a first part has arrived
    trial = study.ask(lease_seconds=0.5, heartbeat=False)
    (trial.checkpoint_dir / "model").write_text("whole")
    assert trial.save_checkpoint()
    (trial.checkpoint_dir / "model").write_text("later")
    if moment == "training":
        die()
    elif moment == "upload":
        archive.pack = pack_half
    else:
        setattr(store.Store, moment, die)
    study.tell(trial, 1.0)
"""


def test_after_a_kill_the_next_attempt_has_the_last_whole_checkpoint(place, server, tmp_path):
    expected = {"training": "whole", "upload": "whole", "mark": "whole", "delete": "later"}
    studies = {moment: new_study(server.url, checkpoints=place, max_trials=1) for moment in expected}
    settings = os.environ | {"TMPDIR": str(tmp_path)}
    workers = [start_script(KILLED, server.url, study.id, moment, env=settings) for moment, study in studies.items()]
    for worker, (moment, study) in zip(workers, studies.items(), strict=True):
        errors = worker.communicate(timeout=helpers.PATIENCE)[1]
        assert worker.returncode == -signal.SIGKILL, errors
        trial = study.ask()
        assert (trial.attempts, contents(trial.checkpoint_dir)) == (2, {"model": expected[moment]})
        write(trial, "done")
        study.tell(trial, 1.0)
        assert fetched(study, tmp_path) == {"model": "done"}
        assert len(archives(study)) == 1 + (moment == "delete")  # whose attempt had its value


@pytest.mark.parametrize("winner", ["stale", "newer"])
def test_of_two_attempts_the_one_whose_value_counts_has_the_checkpoint(place, tmp_path, winner):
    study = new_study(checkpoints=place, max_trials=1)
    stale = study.ask(lease_seconds=0.01, heartbeat=False)
    write(stale, "stale")
    attempts = {"stale": stale, "newer": study.ask(timeout=60)}
    write(attempts["newer"], "newer")
    attempts["newer"].save_checkpoint()
    stale.save_checkpoint()
    assert fetched(study, tmp_path, 0) == {"model": "newer"}
    study.tell(attempts.pop(winner), 1.0)
    assert fetched(study, tmp_path) == {"model": winner}
    (loser,) = attempts.values()
    with pytest.raises(descant.AlreadyFinished):
        study.tell(loser, 2.0)
    assert fetched(study, tmp_path) == {"model": winner}


@pytest.mark.parametrize("ending", ["tell", "release"])
def test_the_lease_is_renewed_during_an_upload(server, tmp_path, monkeypatch, ending):
    def slow_pack(*arguments, pack=archive.pack):
        before = len(network.times("heartbeat"))
        wait_until(lambda: len(network.times("heartbeat")) >= before + 2, what="heartbeats")
        pack(*arguments)

    monkeypatch.setattr(archive, "pack", slow_pack)
    with Network() as network:
        study = new_study(server.url, transport=network, checkpoints=tmp_path)
        trial = study.ask(lease_seconds=0.3)
        write(trial, "large")
        study.tell(trial, 1.0) if ending == "tell" else study.release(trial)
        assert fetched(study, tmp_path, 0) == {"model": "large"}


INTERRUPTED = """
    import concurrent.futures, multiprocessing, os, sys, time, descant

    def objective(trial):
        (trial.checkpoint_dir / "model").write_text("so far")
        os.write(1, f"{trial.checkpoint_dir}\\n".encode())
        while True:
            time.sleep(0.05)

    url, name, way = sys.argv[1:]
    study = descant.load_study(name, url=url)
    if way == "ask":
        objective(study.ask())
    pool = concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("fork")) if way == "pool" else None
    study.optimize(objective, n_trials=1, n_jobs=2 if way == "threads" else 1, executor=pool)
"""


def test_ctrl_c_and_sigterm_store_the_folder_and_remove_it(place, server):
    cases = [(way, number) for way in ("here", "threads", "pool") for number in (signal.SIGINT, signal.SIGTERM)]
    for way, number in [("ask", signal.SIGINT), *(cases[3:4] if place.startswith("s3") else cases)]:
        study = new_study(server.url, checkpoints=place, max_trials=1)
        worker = start_script(INTERRUPTED, server.url, study.id, way, start_new_session=True)
        folder = Path(worker.stdout.readline().strip())
        os.killpg(worker.pid, number)
        errors = worker.communicate(timeout=helpers.PATIENCE)[1]
        trial = study.ask(timeout=0)
        assert (contents(trial.checkpoint_dir), folder.exists()) == ({"model": "so far"}, False), (way, number, errors)
        study.tell(trial, 1.0)


@pytest.mark.parametrize(("mode", "kept"), [("w", "whole"), ("a", "wholehalf")])
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_file_that_a_signal_cuts_short_does_not_replace_a_whole_one(study, tmp_path, n_jobs, mode, kept):
    released = threading.Event()

    def objective(trial):
        write(trial, "whole")
        trial.save_checkpoint()
        with (trial.checkpoint_dir / "model").open(mode) as file:  # "a" is for a log, which is always open
            print("half", end="", file=file, flush=True)
            os.kill(os.getpid(), signal.SIGINT)
            wait_until(released.is_set)

    with pytest.raises(KeyboardInterrupt):
        study.optimize(objective, n_trials=1, n_jobs=n_jobs)
    assert fetched(study, tmp_path, 0) == {"model": kept}
    released.set()


def test_a_folder_that_a_thread_still_writes_is_not_stored(study, tmp_path, monkeypatch):
    def overtaken(*arguments, pack=archive.pack):
        pack(*arguments)
        write(trial, "the rest")

    trial = take(study)
    write(trial, "whole")
    trial.save_checkpoint()
    write(trial, "half")
    monkeypatch.setattr(archive, "pack", overtaken)
    release_together([lease_of(trial)])
    assert fetched(study, tmp_path, 0) == {"model": "whole"}


@pytest.mark.parametrize("fault", [OSError("No space left on device"), KeyboardInterrupt(), "empty"])
def test_a_checkpoint_that_is_not_stored_costs_only_the_continuation(study, monkeypatch, caplog, fault):
    def fail(*_):
        raise fault

    trial = take(study, 2)
    with monkeypatch.context() as patch:
        if fault != "empty":
            write(trial, "early")
            trial.save_checkpoint()
            write(trial, "late")
            patch.setattr(archive, "pack", fail)
        if isinstance(fault, KeyboardInterrupt):
            with pytest.raises(KeyboardInterrupt):
                study.tell(trial, 1.0)
        else:
            assert not trial.save_checkpoint()
            study.tell(trial, 1.0)
            assert ("left no checkpoint" if fault == "empty" else "No space left") in caplog.text
    assert study.get_trial(0).value == 1.0
    full = take(study)
    assert (full.info.continues, full.continues, contents(full.checkpoint_dir)) == (None, None, {})


@pytest.mark.parametrize("harm", ["deleted", "cut", "flipped"])
def test_a_checkpoint_that_cannot_be_fetched_is_trained_again_and_paid_for(study, tmp_path, caplog, harm):
    train(study, 2)
    (file,) = (tmp_path / "kept").rglob("*.zip")
    whole = file.read_bytes()
    file.unlink() if harm == "deleted" else file.write_bytes(
        whole[:-30] if harm == "cut" else whole.replace(b"1:0", b"7:7")
    )
    trial = take(study)
    assert (trial.info.continues.number, trial.continues, contents(trial.checkpoint_dir)) == (0, None, {})
    assert "starts afresh" in caplog.text
    write(trial, "afresh")
    study.release(trial)
    again = study.ask()
    assert (again.continues, contents(again.checkpoint_dir)) == (None, {"model": "afresh"})
    assert (study.tell(again, 1.0).cost, again.continues) == (1, None)


def test_an_unsaved_result_keeps_its_cost_and_what_became_of_its_checkpoints(server, tmp_path):
    with Network() as network:
        study = new_study(server.url, transport=network, retry_seconds=0, fidelity=EPOCHS, checkpoints=tmp_path)
        train(study, 1)
        shutil.rmtree(tmp_path / study.id)
        trial = take(study, 2)
        assert trial.continues is None
        network.faults["tell"] = [httpx2.ConnectError("refused")]
        with pytest.raises(descant.Unavailable):
            study.tell(trial, 1.0, cost=0.125)
    later = descant.load_study(study.id, url=server.url)
    assert take(later).info.continues.number == 0  # and not 1, which left nothing
    assert [later.get_trial(1).info[name] for name in ("value", "cost", "continues")] == [1.0, 0.125, None]


def test_a_copy_in_another_process_saves_for_the_trial_that_is_told(server, tmp_path):
    study = new_study(server.url, fidelity=EPOCHS, checkpoints=tmp_path)
    trial = take(study, 2, heartbeat=False)
    copy = pickle.loads(pickle.dumps(trial))
    value = train_epochs(copy)
    copy.save_checkpoint()
    study.tell(trial, value)
    assert contents(take(study).checkpoint_dir) == {"model": "1:0 2:0"}


@pytest.mark.parametrize(("keep", "kept"), [(2, [1, 3]), (0, []), (None, [0, 1, 2, 3])])
def test_only_the_best_points_keep_their_checkpoints(place, tmp_path, keep, kept):
    study = new_study(checkpoints=place, keep_checkpoints=keep, max_trials=4)
    neighbour = new_study(checkpoints=place)
    for owner, values in ((neighbour, [9]), (study, [4, 1, 3, 2])):
        for value in values:
            write(trial := owner.ask(), str(value))
            owner.tell(trial, value)
    assert [int(name.partition("-")[0]) for name in archives(study)] == kept
    assert (len(stored(study)), len(archives(neighbour))) == (2 * len(kept), 1)
    if keep is not None:
        with pytest.raises(descant.CheckpointError, match=r"trial 0 has no checkpoint .*keep_checkpoints"):
            study.fetch_checkpoint(tmp_path, 0)


def test_a_lucky_best_with_no_checkpoint_points_to_the_confirmed_one(tmp_path):
    def objective(trial):
        write(trial, str(trial.number))
        return trial.number if trial.number < 2 else 9

    study = new_study(checkpoints=tmp_path / "store", keep_checkpoints=1, max_trials=2)
    study.optimize(objective)
    (winner,) = study.confirm(objective, top=1, repeats=1)
    with pytest.raises(descant.CheckpointError, match=r"trial 1 has no checkpoint .* give number=0"):
        study.fetch_checkpoint(tmp_path / "model")
    assert contents(study.fetch_checkpoint(tmp_path / "model", winner.number)) == {"model": "0"}


def test_a_sweep_that_failed_is_made_up_for_at_the_end_a_thousand_at_a_time(server, tmp_path, caplog):
    with Network() as network:
        options = {"transport": network, "retry_seconds": 0, "keep_checkpoints": 0, "max_trials": 1}
        study = new_study(server.url, checkpoints=tmp_path, **options)
        write(trial := study.ask(), "model")
        network.faults["collect"] = [httpx2.ConnectError("refused")]
        assert study.tell(trial, 1.0).state == "complete"
        assert (len(archives(study)), "old checkpoints stay" in caplog.text) == (1, True)
        for number in range(1, 1001):
            (tmp_path / study.id / f"{number}-1-1-ab.zip").touch()
        assert study.ask() is None
        assert (len(network.times("collect")), [name for name in stored(study) if name[:2] == "0-"]) == (3, [])


def test_names_and_links_in_the_store_lead_nowhere_else(tmp_path):
    (outside := tmp_path / "outside").mkdir()
    (outside / "model").write_text("theirs")
    options = {"url": "sqlite://", "checkpoints": tmp_path / "kept", "keep_checkpoints": 1}
    study = descant.create_study("../outside", helpers.SPACE, method="random", **options)
    trial, folder = study.ask(), tmp_path / "kept" / study.id
    (folder / "0-0-0-aa.zip").symlink_to(outside / "model")
    (folder / "0-0-0-bb.zip").symlink_to(outside)
    (folder / "0").symlink_to(outside)
    write(trial, "ours")
    study.tell(trial, 1.0)
    (tmp_path / "copy").mkdir()
    (tmp_path / "copy/model").symlink_to(outside / "model")
    with pytest.raises(descant.CheckpointError, match="outside"):
        study.fetch_checkpoint(tmp_path / "copy")
    (file,) = folder.glob("*.zip")
    for name in ("../outside/model", str(outside / "model")):
        with zipfile.ZipFile(file, "w") as forged:
            forged.writestr(zipfile.ZipInfo(name), "forged")
        with pytest.raises(descant.CheckpointError, match="outside"):
            study.fetch_checkpoint(tmp_path / "other")
    shutil.rmtree(folder)
    folder.symlink_to(outside)
    write(trial := study.ask(), "ours")
    assert study.tell(trial, 0.5).state == "complete"
    assert contents(outside) == {"model": "theirs"}


def test_a_place_that_cannot_be_reached_is_found_before_any_trial(s3, tmp_path):
    (tmp_path / "file").touch()
    places = {tmp_path / "file/kept": "Not a directory", "s3://misspelt/a": "bucket", "s4://bucket": "not known"}
    for place, words in places.items():
        study = new_study(checkpoints=place)
        with pytest.raises(descant.CheckpointError, match=f"cannot be stored at {place} .*{words}"):
            study.optimize(helpers.square)
        assert study.trials == []
    assert s3.ls("") == ["bucket"]


@pytest.mark.parametrize(("place", "package"), [("/kept", "fsspec"), ("s3://bucket", "s3fs")])
def test_a_missing_package_is_named(monkeypatch, place, package):
    monkeypatch.setitem(sys.modules, "fsspec", None)
    with pytest.raises(descant.CheckpointError, match=f"`pip install {package}`"):
        Store(place, "st_1").check()


def test_a_folder_is_made_absolute_and_a_secret_is_refused(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for given in ("kept", Path("kept"), "file://kept", f"file://{tmp_path}/kept/"):
        assert new_study(checkpoints=given).info.checkpoints == str(tmp_path / "kept")
    for place in ("s3://key:hunter/2@bucket", "az://box/a?sv=1&sig=hunter2", "simplecache::ftp://me:hunter2@host/a"):
        with pytest.raises(descant.InvalidRequest, match="checkpoints: holds a secret") as refusal:
            new_study(checkpoints=place)
        assert "hunter" not in str(refusal.value)
        answer = httpx2.post(
            f"{server.url}/v1/studies",
            json={"space": {"x": {"type": "int", "low": 0, "high": 1}}, "checkpoints": place},
            trust_env=False,
        )
        assert (answer.status_code, "holds a secret" in answer.text, "hunter" in answer.text) == (422, True, False)
    for place in ("abfs://box@account.example/a", "hdfs://host:8020/user@lab"):
        assert new_study(checkpoints=place).info.checkpoints == place


def test_a_study_without_checkpoints_says_so_and_leaves_continuing_to_the_script(tmp_path):
    study = new_study(fidelity=EPOCHS)
    study.tell(take(study, 2), 1.0, attrs={"path": "mine"})
    trial = take(study)
    assert trial.continues.attrs == {"path": "mine"}
    for use in (lambda: trial.checkpoint_dir, trial.save_checkpoint, lambda: study.fetch_checkpoint(tmp_path)):
        with pytest.raises(descant.CheckpointError, match="checkpoints"):
            use()


def test_a_forked_pool_reaches_s3_and_a_forked_helper_leaves_the_folder(s3, server, tmp_path):
    study = new_study(server.url, checkpoints="s3://bucket/forked", max_trials=2)
    script = """
        import concurrent.futures, multiprocessing, os, sys, descant

        def objective(trial):
            (trial.checkpoint_dir / "model").write_text("forked")
            if not (child := os.fork()):
                descant.execution.checkpoints.attempt.close_all()
                os._exit(0)
            return float(os.waitpid(child, 0)[1])

        with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            descant.load_study(sys.argv[2], url=sys.argv[1]).optimize(objective, n_jobs=1, executor=pool)
    """
    run_script(script, server.url, study.id)
    assert fetched(study, tmp_path) == {"model": "forked"}
