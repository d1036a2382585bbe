using System.Collections.Concurrent;
using CfdCluster.Contracts;
using CfdCluster.Planning;

namespace CfdCluster.Grains;

/// <summary>One silo's state for one attempt at one query. All of it is dropped when the attempt ends.</summary>
internal sealed class Attempt(IGrainFactory grains, QuerySpec query, Plan plan, int stepsAtOnce, CancellationToken ended)
{
    private const int MostSpans = 16;

    private readonly Lock sync = new();
    private PassState? current;
    private int spans;

    public Plan Plan { get; } = plan;

    public string Tenant => query.Model.Tenant;

    public CancellationToken Ended { get; } = ended;

    /// <summary>A step takes one of these while it computes. The silo has set memory aside for each.</summary>
    public SemaphoreSlim Steps { get; } = new(stepsAtOnce);

    public static string GrainKey(ModelRef model, Action<ContentHash> addContent)
    {
        using var hash = new ContentHash();
        addContent(hash.AddText(model.Tenant).AddText(model.Hash));
        return hash.Finish().ToString("x32", null);
    }

    public string GrainKey(int region) => GrainKey(query.Model, hash => hash.Add(Plan.Key(region)));

    public ISubdiagramGrain Grain(int region) => grains.GetGrain<ISubdiagramGrain>(GrainKey(region));

    /// <summary>
    /// A span for each of the first few steps that this silo takes for the attempt, however many there are.
    /// </summary>
    public System.Diagnostics.Activity? Trace(string step, RegionCall call, SiloAddress silo) =>
        Interlocked.Increment(ref spans) > MostSpans
            ? null
            : Telemetry.Start(step, query.Trace, silo)?.SetTag("cfd.region", call.Region);

    /// <summary>Passes run one after another, so the first call of a new one frees the last one's values.</summary>
    public PassState State(Pass pass)
    {
        lock (sync)
            return current?.Pass == pass ? current : current = new(pass);
    }

    /// <summary>Whether the attempt will want a region's values more than once.</summary>
    public bool Revisits(RegionCall call) => call.Descends || Plan.Parents(call.Region) > 1;

    /// <summary>
    /// The layers of a region's children. Each crosses the network once for this silo, however many parents it has
    /// here.
    /// </summary>
    public async Task<Layer[]> ChildLayers(RegionCall call)
    {
        var state = State(call.Pass);
        var replies = await Task.WhenAll(
                Plan.Children(call.Region)
                    .Select(region => call with { Region = region })
                    .Select(child =>
                        Revisits(child)
                            ? state
                                .Fetched.GetOrAdd(child.Region, _ => new(() => Grain(child.Region).Inside(child)))
                                .Value
                            : Grain(child.Region).Inside(child)
                    )
            )
            .WaitAsync(Ended);
        return Array.ConvertAll(replies, reply => reply.Layer);
    }
}

internal sealed record PassState(Pass Pass)
{
    public ConcurrentDictionary<int, Lazy<Task<LayerReply>>> Fetched { get; } = new();

    /// <summary>
    /// Inside values that the attempt will need again. Eviction cannot take them, so nothing is computed twice.
    /// </summary>
    public ConcurrentDictionary<int, Inside> Pinned { get; } = new();

    public ConcurrentDictionary<int, Inbox> Inboxes { get; } = new();
}

/// <summary>
/// The flows that have reached one region. Each parent counts once, and they are summed in a fixed order.
/// </summary>
internal sealed class Inbox(int parents)
{
    private readonly SortedList<int, Flow> flows = [];
    private bool isTaken;

    /// <summary>Returns the sum when the last parent reports, and otherwise null.</summary>
    public Flow? Add(int parent, Flow flow)
    {
        lock (flows)
        {
            if (isTaken || !flows.TryAdd(parent, flow) || flows.Count < parents)
                return null;
            var sum = flows.Values.Aggregate(Flow.Nothing, (total, next) => total.Plus(next));
            flows.Clear();
            isTaken = true;
            return sum;
        }
    }
}
