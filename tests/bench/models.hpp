// Reads the file of raw models that tests/bench/in_c.py writes, and times work on them.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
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

    // The yardstick of the two passes: one read of the edge array that checks each bound.
    __attribute__((noinline)) bool holds() const
    {
        for (const fwdag_edge &edge : edges) {
            const int32_t gap = times[edge.to] - times[edge.from];
            if (gap < edge.min || gap > edge.max) {
                return false;
            }
        }
        return true;
    }

    // Less than either of the two passes: earliest times from the minima alone, with no check.
    __attribute__((noinline)) void minima_pass()
    {
        for (const fwdag_edge &edge : edges) {
            times[edge.to] = std::max(times[edge.to], times[edge.from] + edge.min);
        }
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

// Prints each contender's median seconds for one model. They take turns, so a busy moment hits all.
inline void race(size_t models, const std::vector<Contender> &contenders)
{
    using clock = std::chrono::steady_clock;
    std::vector<std::vector<double>> samples(contenders.size());
    const clock::time_point begin = clock::now();
    for (int turn = 0; turn < 3 || (turn < 21 && clock::now() - begin < std::chrono::seconds(4)); turn++) {
        for (size_t k = 0; k < contenders.size(); k++) {
            const clock::time_point start = clock::now();
            std::chrono::duration<double> spent;
            size_t rounds = 0;
            do {
                contenders[k].round();
                rounds++;
                spent = clock::now() - start;
            } while (spent.count() < 0.005);
            samples[k].push_back(spent.count() / double(rounds * models));
        }
    }
    for (size_t k = 0; k < contenders.size(); k++) {
        std::sort(samples[k].begin(), samples[k].end());
        std::printf("%s %.6g\n", contenders[k].name, samples[k][samples[k].size() / 2]);
    }
}
