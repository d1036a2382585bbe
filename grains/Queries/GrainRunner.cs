using CfdCluster.Contracts;
using CfdCluster.Planning;

namespace CfdCluster.Grains;

/// <summary>
/// One attempt, as the query's grain sees it: it calls the root's grain, and the regions do the rest among themselves.
/// </summary>
internal sealed class GrainRunner(Guid queryId, Attempt attempt) : IRunner, IDisposable
{
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly SortedDictionary<int, Findings> findings = [];

    public Guid Id { get; } = Guid.NewGuid();

    public Task Ended => ended.Task;

    private ISubdiagramGrain Root => attempt.Grain(attempt.Plan.Root);

    public async ValueTask<Layer> Ascend(Pass pass) => (await Root.Inside(Call(pass)).WaitAsync(attempt.Ended)).Layer;

    public async ValueTask<IReadOnlyList<Findings>> Descend(Pass pass, Flow seed)
    {
        findings.Clear();
        await Root.Outside(Call(pass), parent: -1, new(seed.Chosen, seed.Shares)).WaitAsync(attempt.Ended);

        // A grain that moved in mid-pass left some parents' flows behind, and never reported.
        return findings.Count == attempt.Plan.Regions ? [.. findings.Values] : throw new AttemptLostException();
    }

    public void Collect(int region, Findings found) => findings[region] = found;

    public Task<SiloAddress[]> Owners() =>
        Task.WhenAll(Enumerable.Range(0, attempt.Plan.Regions).Select(region => attempt.Grain(region).Owner()));

    public void Dispose() => ended.SetResult();

    private RegionCall Call(Pass pass) => new(queryId, Id, pass.Semiring, pass.Descends, attempt.Plan.Root);
}
