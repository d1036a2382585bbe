using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Queries;
using CfdCluster.Core.Plans;
using CfdCluster.Grains.Subdiagrams;

namespace CfdCluster.Grains.Queries;

/// <summary>
/// One attempt, as the query's grain sees it: it calls the root's grain, and the subdiagrams do the rest among
/// themselves.
/// </summary>
internal sealed class GrainRunner(Guid queryId, Attempt attempt) : IRunner, IDisposable
{
    /// <summary>Stands for the parent of the root, whose flow comes from the query itself.</summary>
    private const int NoParent = -1;

    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly SortedDictionary<int, PartialAnswer> answers = [];

    public Guid Id { get; } = Guid.NewGuid();

    public Task Ended => ended.Task;

    private ISubdiagramGrain Root => attempt.Grain(attempt.Plan.Root);

    public async ValueTask<Layer> Inside(Pass pass) => await attempt.Fetch(Call(pass)).WaitAsync(attempt.Ended);

    public async ValueTask<IReadOnlyList<PartialAnswer>> Outside(Pass pass, Flow seed)
    {
        answers.Clear();
        await Root.Outside(Call(pass), NoParent, new(seed.Chosen, seed.Shares)).WaitAsync(attempt.Ended);

        // A grain that moved in mid-pass left some parents' flows behind, and never reported.
        if (answers.Count != attempt.Plan.Subdiagrams)
            throw new AttemptLostException();
        return [.. answers.Values];
    }

    public void Collect(int subdiagram, PartialAnswer found) => answers[subdiagram] = found;

    /// <summary>The silo of each subdiagram.</summary>
    public Task<SiloAddress[]> Owners()
    {
        var subdiagrams = Enumerable.Range(0, attempt.Plan.Subdiagrams);
        return Task.WhenAll(subdiagrams.Select(subdiagram => attempt.Grain(subdiagram).Owner()));
    }

    public void Dispose() => ended.SetResult();

    private SubdiagramCall Call(Pass pass) => new(queryId, Id, attempt.Passes.IndexOf(pass), attempt.Plan.Root);
}
