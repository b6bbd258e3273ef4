# Sourced by the scripts that run Open MPI jobs. It keeps them on this machine: in
# shared memory, or on the loopback interface.
. "$(dirname "${BASH_SOURCE[0]}")/lib.sh"
install_packages gcc libc6-dev libopenmpi-dev openmpi-bin time
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_tcp_if_include=lo OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
export GOBIN=$scratch/bin PATH=$scratch/bin:$PATH

# job ARGS... is mpirun with a time limit, and without its own notices.
job() { timeout --kill-after=5 "${job_seconds:-120}" mpirun --quiet "$@"; }

# field EXPRESSION prints a Python expression of r, the JSON object on standard input.
field() { python3 -c "import json, sys; r = json.load(sys.stdin); print($1)"; }
