#!/usr/bin/env bash
# Sixteen workers on one study, on nodes that may be taken away:
#   export DESCANT_URL=http://host:8080 DESCANT_TOKEN=...
#   sbatch deploy/slurm/workers.sbatch study.yaml
#SBATCH --job-name=descant
#SBATCH --array=1-16
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
set -u
: "${DESCANT_URL:?set it to the server, as in http://host:8080}"

descant run "${@:-study.yaml}" --wait 300 --grace 20 --leave &
worker=$!

# On SIGTERM the worker lets its command save a checkpoint, and gives the trial back.
out_of_time=
trap 'kill -TERM "$worker" 2>/dev/null' TERM          # pre-empted: Slurm queues the task again itself
trap 'out_of_time=1; kill -TERM "$worker" 2>/dev/null' USR1 # two minutes before the time limit

# A signal ends `wait` early.
while
    wait "$worker"
    status=$?
    kill -0 "$worker" 2>/dev/null
do :; done

if [[ -n $out_of_time ]]; then
    # One task of an array has the whole array's id as its SLURM_JOB_ID.
    task=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
    exec scontrol requeue "${task:-$SLURM_JOB_ID}"
fi
exit "$status"
