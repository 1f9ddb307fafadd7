// Reads the file of raw models that tests/bench/in_c.py writes, and times work on them.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <functional>
#include <vector>

#include "fwdag.h"

inline void require(bool holds, const char *what)
{
    if (!holds) {
        std::fprintf(stderr, "benchmark failed: %s\n", what);
        std::exit(1);
    }
}

struct Model {
    int32_t n, m;
    std::vector<fwdag_instruction> instructions;
    std::vector<fwdag_edge> edges;
    std::vector<int32_t> memory, times, earliest, latest;

    void load()
    {
        const int32_t words = FWDAG_MEMORY_WORDS(n, m);
        require(fwdag_load(memory.data(), words, instructions.data(), n, edges.data(), m) == FWDAG_OK,
                "load");
    }

    int32_t solve(int32_t objective)
    {
        return fwdag_solve(memory.data(), objective, FWDAG_MAX_STEPS, times.data());
    }

    int32_t zones()
    {
        return fwdag_zones(memory.data(), 0, FWDAG_MAX_STEPS, earliest.data(), latest.data());
    }

    // Whether the times keep every bound.
    bool holds() const
    {
        for (const fwdag_edge &edge : edges) {
            const int32_t gap = times[edge.to] - times[edge.from];
            if (gap < edge.min || gap > edge.max) {
                return false;
            }
        }
        return true;
    }
};

inline std::vector<Model> read_models(const char *path)
{
    std::vector<Model> models;
    std::FILE *file = std::fopen(path, "rb");
    require(file != nullptr, "open the models");
    for (int32_t size[2]; std::fread(size, sizeof size, 1, file) == 1;) {
        Model &model = models.emplace_back();
        model.n = size[0];
        model.m = size[1];
        model.instructions.resize(model.n);
        model.edges.resize(model.m);
        require(std::fread(model.instructions.data(), sizeof(fwdag_instruction), model.n, file) ==
                        size_t(model.n) &&
                    std::fread(model.edges.data(), sizeof(fwdag_edge), model.m, file) == size_t(model.m),
                "read the models");
        model.memory.resize(FWDAG_MEMORY_WORDS(model.n, model.m));
        model.times.resize(model.n);
        model.load();
    }
    std::fclose(file);
    return models;
}

struct Contender {
    const char *name;
    std::function<void()> round; // works once on every model
};

// The CPU time of this process, which leaves out the time that other programs take from it.
inline double cpu_seconds()
{
    std::timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return double(now.tv_sec) + 1e-9 * double(now.tv_nsec);
}

// The seconds of one round. The clock is slow to read, so ever more rounds run between two readings.
inline double sample(const Contender &contender)
{
    const double start = cpu_seconds();
    double spent = 0;
    size_t rounds = 0;
    while (spent < 0.004) {
        for (const size_t goal = 2 * rounds + 1; rounds < goal; rounds++) {
            contender.round();
        }
        spent = cpu_seconds() - start;
    }
    return spent / double(rounds);
}

// Prints each contender's median seconds for one model. They take turns, so a busy moment hits all.
inline void race(size_t models, const std::vector<Contender> &contenders)
{
    std::vector<std::vector<double>> samples(contenders.size());
    const double begin = cpu_seconds();
    for (int turn = 0; turn < 3 || (turn < 21 && cpu_seconds() - begin < 1); turn++) {
        for (size_t k = 0; k < contenders.size(); k++) {
            samples[k].push_back(sample(contenders[k]) / double(models));
        }
    }
    for (size_t k = 0; k < contenders.size(); k++) {
        std::sort(samples[k].begin(), samples[k].end());
        std::printf("%s %.6g\n", contenders[k].name, samples[k][samples[k].size() / 2]);
    }
}
