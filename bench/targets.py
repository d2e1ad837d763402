"""Speed and memory targets. A suite's module may define its own."""

from bench.model import MB, Check, Metric, Target
from bench.sides import ONE_THREAD, TWO_PROCESSES, TWO_THREADS

DG_CLOSURE = Target("`rms` then `lm_count` on DG, p from 0.001 to 1", "1000x GraphBLAS", 1000)
DG_SQUARING = Target("`rms` with `method(squaring)`, the same graphs", "40x GraphBLAS", 40)
LARGE_CLOSURE = Target("Closures of over 10M pairs", "10x the best special-purpose peer", 10)
ENGINE_CLOSURE = Target("Closures of over 10M pairs", "100x every Datalog engine", 100)
SMALL_CLOSURE = Target("Real graphs: smaller closures", "10x the fastest peer", 10)
CLOSURE_MEMORY = Target(
    "Peak memory on those closures of over 10M pairs",
    "4x less than Soufflé",
    4,
    metric=Metric.MEMORY,
)
USROADS_MEMORY = Target(
    "Peak memory on usroads", "under 1.2 GB", 1200 * MB, True, Metric.MEMORY, "B"
)
FREEBASE = Target(
    "FB15K-237, files to count, whole process", "50x Soufflé", 50, metric=Metric.PROCESS
)
PRODUCT = Target("Dense 5000 x 5000 product whose rows do not fill up", "50x float32 BLAS", 50)
THREADS = Target("Two threads against one, on products and loading", "1.7x", 1.7)
ANALYSIS_THREADS = Target(
    "Two threads against one, on the slowest analyses", "1.5x", 1.5, metric=Metric.PROCESS
)
# A test of the machine: where it is missed, the cores were not free, and threads cannot be judged.
FREE_CORES = Target(
    "The machine: two processes at once gain 1.8x",
    "two processes within 1.11x of one",
    2 / 1.8,
    True,
    Metric.PROCESS,
)
BY_THREADS = (
    Check(ANALYSIS_THREADS, [ONE_THREAD], TWO_THREADS),
    Check(FREE_CORES, [TWO_PROCESSES], ONE_THREAD),
)
COMPILE = Target("`compile/3` of the p = 0.1 file", "150x `consult/1`", 150)
COMPILE_MEMORY = Target(
    "`compile/3` of the p = 0.5 file: memory beyond the mapped file",
    "under 100 MB",
    100 * MB,
    True,
    Metric.UNMAPPED,
    "B",
)
LOAD = Target("`lm_load` of the p = 0.1 matrix", "10x `compile/3`", 10)
SMALL_OPERATION = Target(
    "A small operation called from Prolog", "at most 100 inferences", 100, True, unit=" inferences"
)
RULES = Target("A closure or FB15K-237 as rules", "within 1.2x of the composition", 1.2, True)
TABLE = Target("`bmlp_table`, counting every answer by backtracking", "50x `table`", 50)
GROUND_CALL = Target("A ground call under `bmlp_table`", "within 2x of a completed table", 2, True)
INSERTION = Target("Inserting one edge under a closure", "20x recomputing", 20)
INTERPRETER = Target(
    "The pure-Go Prolog: naive reverse and fact look-up", "within 5x of SWI-Prolog", 5, True
)
