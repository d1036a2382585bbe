using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Queries;
using CfdCluster.Grains.Cluster;
using CfdCluster.Grains.Compute;
using CfdCluster.Grains.Subdiagrams;
using CfdCluster.Inference;

namespace CfdCluster.Grains.Queries;

/// <summary>
/// Solves one query over the grains of its subdiagrams, one attempt at a time. Each query grain has its own, and uses
/// it only on its own scheduler.
/// </summary>
internal sealed class QueryDivider(IGrainFactory grains, SiloCompute compute, Peers peers)
{
    /// <summary>The subdiagrams that any attempt at the query had to compute.</summary>
    private readonly HashSet<int> computed = [];
    private GrainRunner? running;

    /// <summary>The runner of an attempt, or null if that attempt is over.</summary>
    public GrainRunner? Running(Guid attempt) => running?.Id == attempt ? running : null;

    public void NoteComputed(int subdiagram) => computed.Add(subdiagram);

    /// <summary>Makes one attempt, on silos that are listed in the order that all queries use.</summary>
    public async Task<Answer> Solve(
        Guid queryId,
        QuerySpec query,
        List<SiloAddress> silos,
        CancellationToken interrupted
    )
    {
        var plan = await compute.Plan(query, interrupted);

        // This side of the attempt only calls the root, and computes no step itself.
        var attempt = new Attempt(grains, query, plan, stepsAtOnce: 0, interrupted);
        using var runner = new GrainRunner(queryId, attempt);
        running = runner;
        try
        {
            // Every query asks the silos for memory in one order, so no two can wait for each other.
            var spec = new AttemptSpec(queryId, runner.Id, query, plan.Fingerprint(), AttemptMemory.Of(plan));
            foreach (var address in silos)
                await peers[address].Admit(spec).WaitAsync(interrupted);

            var result = await plan.Solve(runner);
            if (!Stats.AreWanted(query))
                return Answer.Of(result);
            var owners = await runner.Owners().WaitAsync(interrupted);
            return Answer.Of(result with { Stats = Stats.OfDivided(query, plan, owners, computed) });
        }
        catch (CfdException fault)
        {
            throw FaultException.Of(fault);
        }
        finally
        {
            running = null;
        }
    }
}
