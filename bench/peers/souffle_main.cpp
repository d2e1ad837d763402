// Runs a compiled Soufflé program on all cores, timing evaluation apart from loading.
// Usage: PROGRAM FACT_FOLDER [OUTPUT_FOLDER]

#include <chrono>
#include <cstdlib>
#include <iostream>
#include <omp.h>

#include "souffle/SouffleInterface.h"

int main(int argc, char** argv) {
    using clock = std::chrono::steady_clock;
    souffle::SouffleProgram* program = souffle::ProgramFactory::newInstance("program");
    if (program == nullptr || argc < 2) return EXIT_FAILURE;
    program->setNumThreads(omp_get_num_procs());
    program->loadAll(argv[1]);
    std::cout << "ready" << std::endl;

    const auto start = clock::now();
    program->runAll("", "", /*performIO=*/false, /*pruneImdtRels=*/true);  // as its command does
    const std::size_t count = program->getOutputRelations().front()->size();
    const std::chrono::duration<double> taken = clock::now() - start;
    std::cout << "seconds " << taken.count() << '\n' << count << std::endl;

    if (argc > 2) program->printAll(argv[2]);
    return EXIT_SUCCESS;  // without freeing the relations, which would only add to its time
}
