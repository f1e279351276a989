#!/usr/bin/env bash
# Runs the Slurm array of docs/sweeps.md on a private one-node Slurm. It kills one task half way,
# requeues it, and requires the merged result to equal that of a plain sweep, byte for byte.
#
#     sudo tools/bench/slurm.sh ./verify [POINTS]        # Debian: apt install slurm-wlm
#
# The daemons run in namespaces of their own. They see only 127.0.0.1, use no file of an installed
# Slurm, and cannot outlive this script.
set -euo pipefail

if [ $$ -ne 1 ]; then
	exec unshare --net --uts --pid --fork --mount-proc --kill-child bash "$0" "$@"
fi

verify=$(realpath "${1:?usage: slurm.sh VERIFY [POINTS]}")
readonly verify points=${2:-10000} victim=7
page=$(realpath "$(dirname "$0")/../../docs/sweeps.md")
work=$(mktemp -d)
daemons=()

fail() {
	echo "FAILED: $*" >&2
	tail -n 5 ./*.log slurm-*_$victim.out >&2
	exit 1
}

# await SECONDS COMMAND... repeats the command until it succeeds.
await() {
	local deadline=$((SECONDS + $1))
	shift
	until "$@"; do
		[ $SECONDS -lt $deadline ] || fail "waited too long for: $*"
		sleep 0.05
	done
}

stop() {
	kill "${daemons[@]}" 2>/dev/null || true
	wait
	rm -rf "$work"
}

start_slurm() {
	hostname localhost
	ip link set lo up
	# The resolver offers no IPv4 address at all while 127.0.0.1 is the only one.
	ip address add 127.0.0.2/8 dev lo
	cat >slurm.conf <<-EOF
		ClusterName=lmiverify
		SlurmctldHost=localhost(127.0.0.1)
		CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
		AuthInfo=socket=$work/munge.socket,cred_expire=10
		SlurmUser=root
		StateSaveLocation=$work/state
		SlurmdSpoolDir=$work/spool
		SlurmctldPidFile=$work/slurmctld.pid
		SlurmdPidFile=$work/slurmd.pid
		ProctrackType=proctrack/linuxproc
		SelectType=select/cons_tres
		SelectTypeParameters=CR_CPU
		SchedulerParameters=sched_interval=2,batch_sched_delay=0
		SlurmdParameters=config_overrides
		MailProg=/bin/true
		NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
		PartitionName=main Nodes=localhost Default=YES
	EOF
	export SLURM_CONF=$work/slurm.conf
	mkdir state spool
	mungekey --create --keyfile munge.key
	munged --foreground --force --key-file munge.key --socket "$work/munge.socket" \
		--pid-file munge.pid --seed-file munge.seed &>munged.log &
	daemons+=($!)
	await 30 test -S munge.socket
	slurmctld -D &>slurmctld.log &
	daemons+=($!)
	slurmd -D &>slurmd.log &
	daemons+=($!)
	await 60 node_is_idle
}

node_is_idle() { [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; }
queue_is_empty() { sleep 1 && [ -z "$(squeue --noheader)" ]; }
task_has() { scontrol show job "${job}_$victim" | grep -q "$1"; }
rows() { if [ -f part$victim.csv ]; then echo $(($(wc -l <part$victim.csv) - 1)); else echo 0; fi; }
victim_has_begun() { [ "$(rows)" -gt 0 ]; }

cd "$work"
trap stop EXIT
trap 'exit 130' INT TERM
mkdir bin
ln -s "$verify" bin/verify
export PATH=$work/bin:$PATH
start_slurm
sinfo --version

verify cases f8-hinf >plant.yaml
{
	echo '#!/bin/sh'
	sed -n '/^#SBATCH/,/^verify sweep/p' "$page" | sed "s/:100000 /:$points /"
} >array.sh
cat array.sh
job=$(sbatch --parsable array.sh)

await 600 victim_has_begun
kill -KILL "$(pgrep --full "^verify sweep .* --shard $victim/")" || fail "task $victim ended too soon: ask for more points"
await 60 task_has JobState=FAILED
kept=$(rows)
await 3600 queue_is_empty
if verify merge part*.csv -o merged.csv; then
	fail "merge accepted a piece that was cut short"
fi

scontrol requeue "${job}_$victim"
await 600 queue_is_empty
task_has JobState=COMPLETED && task_has Restarts=1 || fail "task $victim was not run again"
echo "task $victim was killed after $kept rows; requeued, it ended with $(rows), and said:"
cat "slurm-${job}_$victim.out"

verify merge part*.csv -o merged.csv
verify sweep plant.yaml --eps "log:1e-9:0.5:$points" --csv plain.csv
cmp merged.csv plain.csv || fail "the merged sweep differs from the plain one"
echo "OK: the merged sweep of $points points equals the plain one"
