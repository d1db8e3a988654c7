#!/bin/bash
# Usage: sbatch slurm.sh R1 R2 RUN
#
# Shortly before its time is up, the job stops ooc and queues itself again; so it does when it is preempted.
# The same command then goes on from the last finished task. ooc takes its threads and its cap from SLURM.
#SBATCH --job-name=ooc
#SBATCH --cpus-per-task=8
#SBATCH --mem=4G
#SBATCH --time=4:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@60

ooc assemble -1 "$1" -2 "$2" -o "$3" &
assembler=$!
trap 'kill -TERM "$assembler"; wait "$assembler"; scontrol requeue "$SLURM_JOB_ID"; exit' USR1
wait "$assembler"
