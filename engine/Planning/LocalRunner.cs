namespace CfdCluster.Planning;

/// <summary>Runs a plan's regions one after another in the calling thread.</summary>
internal sealed class LocalRunner : IRunner
{
    private readonly Plan plan;
    private readonly Work work;
    private readonly Inside?[] insides;

    private LocalRunner(Plan plan, Work work) =>
        (this.plan, this.work, insides) = (plan, work, new Inside?[plan.Regions]);

    public static Result Solve(Plan plan, Work work)
    {
        var runner = new LocalRunner(plan, work);
        var bytes = plan
            .Query.Passes()
            .Max(pass => Enumerable.Range(0, plan.Regions).Sum(region => plan.Bytes(region, pass)));
        using var reservation = work.Reserve(bytes);
        work.Expect(
            plan.Cells * plan.Query.Passes().Sum(pass => pass is { Semiring: Semiring.Sum, Descends: true } ? 2 : 1)
        );
        try
        {
            // Nothing here waits, so the task is complete when it is returned.
            var result = plan.Solve(runner).AsTask().GetAwaiter().GetResult();
            runner.ReleaseAll();
            result = plan.Complete(result, work);
            return plan.Query.WantsStats ? result with { Stats = new(plan.Regions, plan.Regions, Silos: 0) } : result;
        }
        finally
        {
            runner.ReleaseAll();
            if (plan is Fields.FieldPlan)
                Fields.LayerPool.Trim();
        }
    }

    public ValueTask<Layer> Ascend(Pass pass)
    {
        ReleaseAll();
        for (var region = 0; region < plan.Regions; region++)
            insides[region] = plan.Inside(region, pass, ChildLayers(region), work);
        return new(insides[plan.Root]!.Layer);
    }

    public ValueTask<IReadOnlyList<Findings>> Descend(Pass pass, Flow seed)
    {
        var flows = Enumerable.Repeat(Flow.Nothing, plan.Regions).ToArray();
        var findings = Enumerable.Repeat(Findings.Nothing, plan.Regions).ToArray();
        flows[plan.Root] = seed;
        for (var region = plan.Root; region >= 0; region--)
        {
            if (flows[region].IsNothing)
                continue;
            var descent = plan.Descend(region, pass, insides[region]!, ChildLayers(region), flows[region], work);
            (findings[region], flows[region]) = (descent.Findings, Flow.Nothing);
            foreach (var (child, flow) in plan.Children(region).Zip(descent.ToChildren))
                flows[child] = flows[child].Plus(flow);
        }
        return new(findings);
    }

    private Layer[] ChildLayers(int region) => Array.ConvertAll(plan.Children(region), child => insides[child]!.Layer);

    private void ReleaseAll()
    {
        foreach (var inside in insides)
            inside?.Release();
        Array.Clear(insides);
    }
}
