using CfdCluster.Contracts;
using CfdCluster.Formats;
using CfdCluster.Planning;
using Orleans.Concurrency;
using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace CfdCluster.Grains;

/// <summary>
/// A corpus spreads by shard. Its inputs seldom repeat, so each runs whole on this silo, with no grain and no memo of
/// its own.
/// </summary>
[Reentrant, HashBasedPlacement]
internal sealed class ShardGrain(IJobStore jobs, SiloCompute compute) : Grain, IShardGrain
{
    private readonly SingleFlight<ShardCall, bool> running = new();

    public async Task<int> Run(ShardCall shard, CancellationToken cancellation)
    {
        // The hint that placed this grain must not follow its calls to others.
        RequestContext.Remove(IPlacementDirector.PlacementHintKey);
        await running.Run(shard, () => Solve(shard, cancellation), cancellation);
        return compute.Pool.Threads;
    }

    private async Task<bool> Solve(ShardCall shard, CancellationToken cancellation)
    {
        if (await jobs.Inputs(shard.Job, shard.First) is not { } inputs)
            return false;
        var model = await compute.Model(shard.Model, cancellation);
        var kind = model.Vocabulary.Kind;
        if (shard.IsTraining)
        {
            var counts = await compute.Run(
                shard.Model.Tenant,
                work => model.Trainer.Expect(Shard.Lines(inputs, kind), shard.MostCells, work),
                cancellation
            );
            await jobs.Finish(shard.Model, shard.Job, shard.First, counts.ToBytes(), (int)counts.Skipped);
            Telemetry.JobInputs.Add(counts.Used + counts.Skipped);
            return true;
        }
        var query = QueryParameters.Read(kind, shard.Options) with { MostCells = shard.MostCells };
        var (lines, statuses) =
            query.Split.Cells < Split.Auto.Cells
                ? Write(await Divide(shard.Model, kind, query, Shard.Lines(inputs, kind), cancellation))
                : await compute.Run(
                    shard.Model.Tenant,
                    work => Write(model.SolveEach(query with { Split = Split.None }, Shard.Lines(inputs, kind), work)),
                    cancellation
                );
        await jobs.Finish(shard.Model, shard.Job, shard.First, lines, statuses[(int)Status.Error]);
        Telemetry.JobInputs.Add(statuses.Sum());
        foreach (var status in Enum.GetValues<Status>())
            Telemetry.CountQueries(shard.TenantName, kind, status, statuses[(int)status]);
        return true;
    }

    /// <summary>A job that asks for fine subdiagrams gets them, through a query grain for each input.</summary>
    private async Task<List<Result>> Divide(
        ModelRef model,
        ModelKind kind,
        Query query,
        List<InputLine> inputs,
        CancellationToken cancellation
    )
    {
        List<Result> results = [];
        foreach (var line in inputs)
            results.Add(ResultJson.Read(kind, await GrainFactory.AskLine(model, kind, query, line, cancellation)));
        return results;
    }

    private static (byte[] Lines, int[] ByStatus) Write(IEnumerable<Result> results)
    {
        var (lines, statuses) = (new MemoryStream(), new int[Enum.GetValues<Status>().Length]);
        foreach (var result in results)
        {
            lines.Write(ResultJson.Write(result).Span);
            lines.WriteByte((byte)'\n');
            statuses[(int)result.Status]++;
        }
        return (lines.ToArray(), statuses);
    }
}
