// race zones|energy|rule MODELS: checks the C core's answers against LEMON's, then times both.
#include <lemon/bellman_ford.h>
#include <lemon/network_simplex.h>
#include <lemon/static_graph.h>

#include <deque>
#include <string>
#include <tuple>

#include "models.hpp"

using Graph = lemon::StaticDigraph;
using Lengths = Graph::ArcMap<int>;

// The distance graph: an arc u -> v of length d says that t(v) - t(u) <= d.
struct Distances {
    Graph graph;
    Lengths length{graph};

    Distances(const Model &model, bool reversed)
    {
        std::vector<std::tuple<int, int, int>> arcs;
        auto add = [&](int u, int v, int d) {
            if (d != FWDAG_UNBOUNDED) {
                arcs.emplace_back(reversed ? v : u, reversed ? u : v, d);
            }
        };
        for (const fwdag_edge &edge : model.edges) {
            add(edge.from, edge.to, edge.max);
            add(edge.to, edge.from, -edge.min);
        }
        std::sort(arcs.begin(), arcs.end());
        std::vector<std::pair<int, int>> ends;
        for (auto [u, v, d] : arcs) {
            ends.emplace_back(u, v);
        }
        graph.build(model.n, ends.begin(), ends.end());
        for (size_t a = 0; a < arcs.size(); a++) {
            length[graph.arc(int(a))] = std::get<2>(arcs[a]);
        }
    }
};

struct LemonZones {
    Distances forth, back;
    lemon::BellmanFord<Graph, Lengths> from_start{forth.graph, forth.length},
        to_start{back.graph, back.length};

    explicit LemonZones(const Model &model) : forth(model, false), back(model, true)
    {
    }

    bool run()
    {
        to_start.init();
        to_start.addSource(Graph::node(0));
        if (!to_start.checkedStart()) {
            return false;
        }
        from_start.run(Graph::node(0));
        return true;
    }
};

struct LemonEnergy {
    Distances distances;
    lemon::NetworkSimplex<Graph, int, int> simplex{distances.graph};

    explicit LemonEnergy(const Model &model) : distances(model, true)
    {
        Graph::NodeMap<int> supply(distances.graph);
        for (int v = 0; v < model.n; v++) {
            supply[Graph::node(v)] = model.instructions[v].power_step;
        }
        simplex.costMap(distances.length).supplyMap(supply);
    }
};

template <class Each, class Work> static std::function<void()> on_all(Each &each, Work work)
{
    return [&each, work] {
        for (auto &one : each) {
            work(one);
        }
    };
}

static void zones(std::vector<Model> &models)
{
    std::deque<LemonZones> peers;
    for (Model &model : models) {
        LemonZones &peer = peers.emplace_back(model);
        model.earliest.resize(model.n);
        model.latest.resize(model.n);
        const bool feasible = peer.run();
        require(model.zones() == (feasible ? FWDAG_OK : FWDAG_CONFLICT), "the verdicts differ");
        for (int v = 0; feasible && v < model.n; v++) {
            const Graph::Node node = Graph::node(v);
            const int latest = peer.from_start.reached(node) ? peer.from_start.dist(node) : FWDAG_UNBOUNDED;
            require(model.earliest[v] == -peer.to_start.dist(node) && model.latest[v] == latest,
                    "zones differ");
        }
    }
    race(models.size(), {{"ours", on_all(models, [](Model &model) { model.zones(); })},
                         {"load", on_all(models, [](Model &model) { model.load(); })},
                         {"peer", on_all(peers, [](LemonZones &peer) { peer.run(); })}});
}

static void energy(std::vector<Model> &models)
{
    std::deque<LemonEnergy> peers;
    for (Model &model : models) {
        auto &simplex = peers.emplace_back(model).simplex;
        require(model.solve(FWDAG_ENERGY) == FWDAG_OK && model.holds(), "no valid schedule");
        require(simplex.run() == simplex.OPTIMAL, "LEMON finds no optimum");
        long long spent = 0;
        for (int v = 0; v < model.n; v++) {
            spent -= static_cast<long long>(model.instructions[v].power_step) * model.times[v];
        }
        require(spent == -simplex.totalCost<long long>(), "the energies differ");
    }
    race(models.size(), {{"ours", on_all(models, [](Model &model) { model.solve(FWDAG_ENERGY); })},
                         {"load", on_all(models, [](Model &model) { model.load(); })},
                         {"peer", on_all(peers, [](LemonEnergy &peer) { peer.simplex.run(); })}});
}

static void rule(std::vector<Model> &models)
{
    for (Model &model : models) {
        require(model.solve(FWDAG_RULE) == FWDAG_OK && model.holds(), "no valid schedule");
    }
    std::printf("steps %d\n", fwdag_steps(models[0].memory.data()));
    race(models.size(), {{"ours", on_all(models, [](Model &model) { model.solve(FWDAG_RULE); })},
                         {"load", on_all(models, [](Model &model) { model.load(); })}});
}

// The high-water mark of this program alone: getrusage's would start at the parent's.
static double peak_bytes()
{
    std::FILE *status = std::fopen("/proc/self/status", "r");
    long kilobytes = 0;
    for (char line[256]; status != nullptr && std::fgets(line, sizeof line, status) != nullptr;) {
        std::sscanf(line, "VmHWM: %ld", &kilobytes);
    }
    require(kilobytes > 0, "read the peak memory");
    return 1024.0 * double(kilobytes);
}

int main(int count, char **words)
{
    require(count == 3, "usage: race zones|energy|rule MODELS");
    const std::string work = words[1];
    std::vector<Model> models = read_models(words[2]);
    (work == "zones" ? zones : work == "energy" ? energy : rule)(models);
    std::printf("bytes %.0f\n", peak_bytes());
}
