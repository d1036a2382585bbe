using CfdCluster.Compute;
using CfdCluster.Fields.Search.Traces;

namespace CfdCluster.Fields.Search;

/// <summary>
/// One search, shared among searchers. They work in rounds of counted steps, and during a round none sees what another
/// does. Between rounds their caches are merged in a fixed order, and an idle one is given the largest case that waits
/// on another's stack. So the search is the same on any number of threads, and can stop and go on between rounds.
/// </summary>
internal sealed class SearchTeam<TValue>
{
    /// <summary>
    /// A searcher that waits for a case keeps its stack, so there are more searchers than work at once.
    /// </summary>
    private const int SearchersPerRunning = 8;

    private readonly SearchProblem problem;
    private readonly SearchSettings settings;
    private readonly Func<Trace<TValue>> newTrace;
    private readonly long bytesPerValue;
    private readonly int mostSearchers;
    private readonly ComponentCache<TValue> cache;
    private readonly List<Searcher<TValue>> searchers = [];
    private long rounds;
    private int casesGiven;

    /// <param name="problem">What is searched.</param>
    /// <param name="top">The case to solve.</param>
    /// <param name="settings">How it is searched.</param>
    /// <param name="newTrace">Makes a trace for each searcher.</param>
    /// <param name="bytesPerValue">The memory that a value takes outside the cache's table.</param>
    public SearchTeam(
        SearchProblem problem,
        SearchCase top,
        SearchSettings settings,
        Func<Trace<TValue>> newTrace,
        long bytesPerValue
    )
    {
        this.problem = problem;
        this.settings = settings;
        this.newTrace = newTrace;
        this.bytesPerValue = bytesPerValue;

        var bytesEach = settings.BytesPerSearcher(problem.Formula);
        var wanted = settings.Searchers == 1 ? 1 : SearchersPerRunning * settings.Searchers;
        mostSearchers = (int)Math.Clamp(settings.Bytes / 4 / bytesEach, 1, wanted);

        // A first searcher that needs more than the searchers' quarter takes it from the cache.
        cache = new((settings.Bytes / 2) - Math.Max(0, bytesEach - (settings.Bytes / 4)), bytesPerValue);
        AddSearcher().Start(top, Outcome);
        searchers[0].Publish();
    }

    public Outcome<TValue> Outcome { get; } = new();

    public SearchProgress Progress =>
        new(
            Steps,
            searchers.Sum(searcher => searcher.Subproblems),
            searchers.Sum(searcher => searcher.NarrowParts),
            searchers.Sum(searcher => searcher.Conflicts),
            cache.Evictions,
            casesGiven,
            searchers[0].OuterCasesOpen
        );

    public long Steps => problem.Steps + searchers.Sum(searcher => searcher.Steps);

    /// <summary>Runs one round, which is cut short if it would take the steps so far past a limit.</summary>
    public void RunRound(double stepLimit, Work work)
    {
        if (rounds >= settings.RoundsAlone)
            ShareCases();
        var running = searchers.FindAll(searcher => searcher.CanRun);
        var steps = (long)Math.Min(settings.StepsPerRound, Math.Ceiling((stepLimit - Steps) / running.Count));
        work.For(running.Count, (index, own) => running[index].Run(steps, isAlone: running.Count == 1, own));
        foreach (var searcher in running)
        {
            searcher.Trace.EndRound();
            searcher.Own.MoveTo(cache);
            searcher.Publish();
        }
        rounds++;
    }

    private void ShareCases()
    {
        for (var running = searchers.Count(searcher => searcher.CanRun); running < settings.Searchers; running++)
        {
            var taker = searchers.Find(searcher => searcher.IsIdle);
            if (taker is null && searchers.Count == mostSearchers)
                return;
            var giver = searchers.MaxBy(searcher => searcher.AtomsToGive)!;
            if (giver.AtomsToGive < settings.LeastAtomsToGive)
                return;
            var outcome = new Outcome<TValue>();
            (taker ?? AddSearcher()).Start(giver.GiveCase(outcome), outcome);
            casesGiven++;
        }
    }

    private Searcher<TValue> AddSearcher()
    {
        searchers.Add(new(problem, settings, newTrace(), cache, new(settings.OwnCacheBytes, bytesPerValue)));
        return searchers[^1];
    }
}
