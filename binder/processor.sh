# numba keys its cache on the processor, and an image is seldom launched on the machine that built
# it. Naming one common instruction set lets the kernels compiled at build time be reused.
if grep -qw avx2 /proc/cpuinfo; then
  export NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=""
fi
# A Binder user has one processor, however many are visible.
export FISHOPT_THREADS=1 OPENBLAS_NUM_THREADS=1
