using CfdCluster.Semirings;

namespace CfdCluster.Planning;

/// <summary>
/// One query's diagram, cut into regions. A runner carries values between the regions, in one process or between
/// grains; all of the mathematics is behind this class. Regions are numbered children first, so the root is last.
/// </summary>
internal abstract class Plan(Query query)
{
    private int[]? parentCounts;
    private UInt128[]? keys;

    public Query Query { get; } = query;

    /// <summary>Zero when planning has already shown that there is no structure.</summary>
    public abstract int Regions { get; }

    /// <summary>The multiply-adds of one sweep over the whole diagram, at most.</summary>
    public abstract double Cells { get; }

    /// <summary>
    /// What <see cref="Query.Order"/> must be for another process to make this same plan without a search.
    /// </summary>
    public virtual int[]? Order => null;

    public int Root => Regions - 1;

    /// <summary>The plan for a person: one fact on each line, named by its first word.</summary>
    public abstract string Explain();

    /// <summary>What a region is about, in a few characters.</summary>
    public virtual string Name(int region) => FormattableString.Invariant($"#{region}");

    /// <summary>The regions whose layers this one reads, each once.</summary>
    public abstract int[] Children(int region);

    /// <summary>The memory that a region needs while it computes.</summary>
    public abstract long Bytes(int region, Pass pass);

    /// <summary>The memory that a region's values and flows take between its steps, until the pass ends.</summary>
    public virtual long KeptBytes(int region, Pass pass) => Bytes(region, pass);

    public abstract Inside Inside(int region, Pass pass, Layer[] children, Work work);

    /// <summary>Takes what all parents passed down, and gives the region's findings and each child's part.</summary>
    public abstract Descent Descend(int region, Pass pass, Inside inside, Layer[] children, Flow flow, Work work);

    public int Parents(int region) => (parentCounts ??= CountParents())[region];

    /// <summary>Equal keys mean equal inside values under one model, whatever the query and the position.</summary>
    public UInt128 Key(int region) => (keys ??= HashRegions())[region];

    /// <summary>Two plans with one fingerprint mean the same by each region's number.</summary>
    public UInt128 Fingerprint()
    {
        using var hash = new ContentHash();
        for (var region = 0; region < Regions; region++)
            hash.Add(Key(region)).AddAll<int>(Children(region));
        return hash.AddAll<int>(Order).Finish();
    }

    /// <summary>Runs the query's passes, and stops at the first that finds no structure.</summary>
    public async ValueTask<Result> Solve(IRunner runner)
    {
        var result = EmptyResult;
        foreach (var pass in Query.Passes())
        {
            if (Regions == 0)
                return NoStructure();
            if (pass.Semiring == Semiring.Max && Query.Listed > 0)
                continue;
            var (total, entry) = Total(await runner.Ascend(pass));
            if (total.IsZero)
                return NoStructure();
            result = pass.Semiring switch
            {
                Semiring.Sum => result with { LogZ = total.Log },
                Semiring.Count => result with { Count = total.Count },
                _ => result,
            };
            if (!pass.Descends)
                continue;
            var findings = await runner.Descend(pass, Flow.Seed(pass, entry));
            result =
                pass.Semiring == Semiring.Sum ? WithMarginals(result, findings) : WithBest(result, total.Log, findings);
        }
        return result;
    }

    /// <summary>
    /// Adds what the options ask for beyond the tasks. It is for a plan of one region, in the process that solved it.
    /// </summary>
    public Result Complete(Result result, Work work) =>
        Query.Options.IsPlain || result.Status != Status.Ok ? result : WithOptions(result, work) ?? NoStructure();

    public Plan WithinQuota()
    {
        Query.CheckQuota(Cells, Query.MostCells);
        return this;
    }

    /// <summary>Null if there turns out to be no structure.</summary>
    protected abstract Result? WithOptions(Result result, Work work);

    protected abstract Result EmptyResult { get; }

    /// <summary>The status and the cause to report when the total weight is zero.</summary>
    protected abstract (Status Status, string Message) Failure { get; }

    /// <summary>Adds all that the region's inside values depend on, other than its children and the model.</summary>
    protected abstract void Describe(int region, ContentHash hash);

    /// <summary>Finds the whole diagram's value in the root's layer.</summary>
    public abstract (Total Total, Entry Entry) Total(Layer root);

    protected abstract Result WithMarginals(Result result, IReadOnlyList<Findings> findings);

    protected abstract Result WithBest(Result result, double logWeight, IReadOnlyList<Findings> findings);

    private Result NoStructure() =>
        EmptyResult with
        {
            Status = Failure.Status,
            Message = Failure.Message,
            LogZ = double.NegativeInfinity,
            Count = (Query.Tasks & Tasks.Count) != 0 ? new StructureCount(0) : null,
        };

    private int[] CountParents()
    {
        var counts = new int[Regions];
        for (var region = 0; region < Regions; region++)
            foreach (var child in Children(region))
                counts[child]++;
        return counts;
    }

    private UInt128[] HashRegions()
    {
        var hashes = new UInt128[Regions];
        using var hash = new ContentHash();
        for (var region = 0; region < Regions; region++)
        {
            Describe(region, hash);
            foreach (var child in Children(region))
                hash.Add(hashes[child]);
            hashes[region] = hash.Finish();
        }
        return hashes;
    }
}

/// <summary>Carries a plan's values between its regions.</summary>
internal interface IRunner
{
    /// <summary>Computes inside values up to the root, and returns the root's layer.</summary>
    ValueTask<Layer> Ascend(Pass pass);

    /// <summary>Passes the seed down from the root, and returns every region's findings in region order.</summary>
    ValueTask<IReadOnlyList<Findings>> Descend(Pass pass, Flow seed);
}

/// <summary>The value of a whole diagram in one semiring.</summary>
internal readonly record struct Total(bool IsZero, double Log, StructureCount Count)
{
    public static Total Zero => new(true, double.NegativeInfinity, new(0));

    /// <summary>
    /// Entry <paramref name="index"/> of a layer, whose plain doubles are to be scaled by 2^<paramref name="scale"/>.
    /// </summary>
    public static Total At(Layer layer, int index, double scale) =>
        layer.Values switch
        {
            Real[] values => Of(WideReal.FromWeight(values[index].Value) * WideReal.PowerOfTwo(scale)),
            WideReal[] values => Of(values[index]),
            MaxPlus[] values => new(values[index].IsZero, values[index].Log, default),
            _ => Of(((Tally[])layer.Values)[index]),
        };

    private static Total Of(WideReal weight) => new(weight.IsZero, weight.Log, default);

    private static Total Of(Tally tally) => new(tally.IsZero, 0, new(tally.IsInfinite ? null : tally.Value));
}

/// <summary>One of a layer's <paramref name="Length"/> values.</summary>
internal readonly record struct Entry(int Index, int Length);
