using System.Diagnostics;
using CfdCluster.Compute;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Monitoring;
using CfdCluster.Contracts.Queries;
using CfdCluster.Core.Plans;
using CfdCluster.Inference;

namespace CfdCluster.Grains.Subdiagrams;

/// <summary>One silo's state for one attempt at one query. All of it is dropped when the attempt ends.</summary>
internal sealed class Attempt(
    IGrainFactory grains,
    QuerySpec query,
    Plan plan,
    int stepsAtOnce,
    CancellationToken ended
)
{
    private const int MostSpans = 16;

    private readonly Lock sync = new();
    private PassState? current;
    private int spans;

    public Plan Plan { get; } = plan;

    /// <summary>The passes, in the order by which calls number them.</summary>
    public List<Pass> Passes { get; } = plan.Query.Passes();

    public string Tenant => query.Model.Tenant;

    public CancellationToken Ended { get; } = ended;

    /// <summary>A step takes one of these while it computes. The silo has set memory aside for each.</summary>
    public SemaphoreSlim Steps { get; } = new(stepsAtOnce);

    /// <summary>A key starts from the tenant and the model, so no two tenants ever share a grain.</summary>
    public static string GrainKey(ModelRef model, Action<ContentHash> addContent)
    {
        using var hash = new ContentHash();
        hash.AddText(model.Tenant).AddText(model.Hash);
        addContent(hash);
        return hash.Finish().ToString("x32", null);
    }

    public string GrainKey(int subdiagram) => GrainKey(query.Model, hash => hash.Add(Plan.Key(subdiagram)));

    public Pass PassOf(SubdiagramCall call) => Passes[call.Pass];

    public ISubdiagramGrain Grain(int subdiagram) => grains.GetGrain<ISubdiagramGrain>(GrainKey(subdiagram));

    /// <summary>
    /// A span for each of the first few steps that this silo takes for the attempt, however many there are.
    /// </summary>
    public Activity? Trace(string step, SubdiagramCall call, SiloAddress silo)
    {
        var started = Interlocked.Increment(ref spans);
        if (started > MostSpans)
            return null;
        return Telemetry.Start(step, query.Trace, silo)?.SetTag("cfd.region", call.Subdiagram);
    }

    /// <summary>Passes run one after another, so the first call of a new one frees the last one's values.</summary>
    public PassState State(Pass pass)
    {
        lock (sync)
        {
            if (current?.Pass != pass)
                current = new(pass);
            return current;
        }
    }

    /// <summary>Whether the attempt will want a subdiagram's values more than once.</summary>
    public bool Revisits(SubdiagramCall call) => PassOf(call).HasOutside || Plan.Parents(call.Subdiagram) > 1;

    /// <summary>
    /// The layers of a subdiagram's children. Each crosses the network once for this silo, however many parents it has
    /// here.
    /// </summary>
    public Task<Layer[]> ChildLayers(SubdiagramCall call)
    {
        var fetched = State(PassOf(call)).Fetched;
        var children = Plan.Children(call.Subdiagram).Select(child => call with { Subdiagram = child });
        return Task.WhenAll(children.Select(FetchOnce)).WaitAsync(Ended);

        Task<Layer> FetchOnce(SubdiagramCall child)
        {
            if (!Revisits(child))
                return Fetch(child);
            var once = fetched.GetOrAdd(child.Subdiagram, _ => new Lazy<Task<Layer>>(() => Fetch(child)));
            return once.Value;
        }
    }

    /// <summary>Asks a subdiagram's grain for its layer.</summary>
    public async Task<Layer> Fetch(SubdiagramCall call)
    {
        var reply = await Grain(call.Subdiagram).Inside(call);
        return reply.Read(PassOf(call));
    }
}
