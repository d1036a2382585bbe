using CfdCluster.Compute;
using CfdCluster.Fields.Search.Traces;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Fields.Search;

/// <summary>One search of a whole problem. It can be stopped at a count of steps, and taken up again.</summary>
internal abstract class SearchRun(SearchProblem problem)
{
    public SearchProblem Problem { get; } = problem;

    public abstract bool IsFinished { get; }

    public abstract SearchProgress Progress { get; }

    /// <summary>The diagram, if one is kept. It has its root once the search is finished.</summary>
    public virtual SearchDiagram? Diagram => null;

    /// <summary>Searches until it is finished, or until its steps so far reach a limit.</summary>
    /// <exception cref="RefusedException">What it must keep does not fit its memory.</exception>
    public abstract bool TryFinish(double stepLimit, Work work);
}

/// <summary>A search for one value, which keeps no more than its cache.</summary>
internal sealed class ValueSearch<T> : SearchRun
    where T : struct, ISemiring<T>
{
    private readonly SearchTeam<T> team;

    /// <param name="problem">What is searched.</param>
    /// <param name="settings">How it is searched.</param>
    /// <param name="bytesPerValue">The memory that a value takes besides its own struct.</param>
    public ValueSearch(SearchProblem problem, SearchSettings settings, long bytesPerValue = 0)
        : base(problem)
    {
        var leafValues = new T[problem.Formula.Leaves];
        problem.Formula.Weigh(leafValues.AsSpan(), []);
        var trace = new ValueTrace<T>(leafValues);
        team = new(problem, SearchCase.Whole(problem.Formula), settings, () => trace, bytesPerValue);
    }

    public override bool IsFinished => team.Outcome.IsKnown;

    public override SearchProgress Progress => team.Progress;

    public T Value => team.Outcome.HasValue ? team.Outcome.Value : T.Zero;

    public override bool TryFinish(double stepLimit, Work work)
    {
        while (!IsFinished && team.Steps < stepLimit)
            team.RunRound(stepLimit, work);
        return IsFinished;
    }
}

/// <summary>A search that keeps its trace as a diagram.</summary>
internal sealed class DiagramSearch : SearchRun
{
    private readonly SearchTeam<int> team;
    private readonly long mostBytes;
    private readonly long bytesPerNode;

    /// <param name="problem">What is searched.</param>
    /// <param name="settings">How it is searched.</param>
    /// <param name="mostBytes">The memory for the diagram and for a sweep over it.</param>
    /// <param name="bytesPerNode">What a sweep takes for each node.</param>
    public DiagramSearch(SearchProblem problem, SearchSettings settings, long mostBytes, long bytesPerNode)
        : base(problem)
    {
        this.mostBytes = mostBytes;
        this.bytesPerNode = bytesPerNode;
        Diagram = new(problem.Formula);
        team = new(problem, SearchCase.Whole(problem.Formula), settings, () => new DiagramTrace(Diagram), 0);
    }

    public override SearchDiagram Diagram { get; }

    public override bool IsFinished => team.Outcome.IsKnown;

    public override SearchProgress Progress => team.Progress;

    public override bool TryFinish(double stepLimit, Work work)
    {
        while (!IsFinished && team.Steps < stepLimit)
        {
            team.RunRound(stepLimit, work);
            if (Diagram.BytesToSweep(bytesPerNode) > mostBytes || Diagram.End > SearchDiagram.MostNodes)
            {
                throw new RefusedException(
                    $"the diagram of a search outgrew the {Wording.Bytes(mostBytes)} of memory that the budget has for "
                        + $"it, {Progress}; z or count alone needs no diagram, and --memory raises the budget",
                    lacksMemory: true
                );
            }
        }
        if (IsFinished && team.Outcome.HasValue)
            Diagram.Root = team.Outcome.Value;
        return IsFinished;
    }
}

/// <summary>What is kept of a search that has finished: its diagram, without its searchers and its cache.</summary>
internal sealed class FinishedSearch(SearchProblem problem, SearchDiagram diagram, SearchProgress progress)
    : SearchRun(problem)
{
    public override SearchDiagram Diagram => diagram;

    public override bool IsFinished => true;

    public override SearchProgress Progress => progress;

    public override bool TryFinish(double stepLimit, Work work) => true;
}
