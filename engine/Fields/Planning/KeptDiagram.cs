using CfdCluster.Compute;
using CfdCluster.Fields.Search;

namespace CfdCluster.Fields.Planning;

/// <summary>
/// The diagram of a field with no evidence, on which any evidence is a sweep. Evidence often makes a search far easier,
/// so the first query searches only under its own. Later ones try to compile the whole field, each time within a few
/// times the steps that all searches so far have taken. The tries so cost a bounded multiple of what they could save.
/// </summary>
internal sealed class KeptDiagram
{
    private const int StepsToTryPerStepSpent = 4;

    /// <summary>The diagram stays with the model and outside any query's reservation, so it must be small.</summary>
    private const int BudgetsPerKeptByte = 16;

    private readonly Lock sync = new();
    private double stepsSpent;
    private double stepsTried;

    public FinishedSearch? Finished { get; private set; }

    /// <summary>Takes note of a search that has answered a query.</summary>
    public void Note(SearchRun run, FieldQuery asked)
    {
        lock (sync)
            stepsSpent += run.Progress.Steps;
        if (ReferenceEquals(asked.Reduced, asked.Unobserved))
            Keep(run, asked);
    }

    /// <summary>Compiles the whole field if it is time for another try, and gives what is then kept.</summary>
    public FinishedSearch? FindOrCompile(FieldQuery asked, SearchPlanner planner, Work work)
    {
        if (Finished is not null || !TryTakeTurn(out var steps))
            return Finished;
        var structure = Structure.Of(asked.Unobserved);
        if (!planner.HasRoomFor(structure))
            return null;
        steps = Math.Min(steps, planner.StepLimit);
        using var reservation = work.Reserve(planner.BytesWithin(steps, structure));
        work.Announce(steps);
        var problem = SearchProblem.Prepare(asked.Unobserved, steps, work);
        var run = planner.Start(problem, work.AvailableThreads, keepsDiagram: true).Run;
        try
        {
            if (run.TryFinish(steps, work))
                Keep(run, asked);
        }
        catch (RefusedException)
        {
            // The query can still be searched under its own evidence.
            StopTrying();
        }
        return Finished;
    }

    /// <summary>Each try has at least twice the steps of the last.</summary>
    private bool TryTakeTurn(out double steps)
    {
        lock (sync)
        {
            steps = StepsToTryPerStepSpent * stepsSpent;
            if (steps <= 2 * stepsTried)
                return false;
            stepsTried = steps;
            return true;
        }
    }

    private void Keep(SearchRun run, FieldQuery asked)
    {
        if (run.Diagram is not { } diagram)
            return;
        if (diagram.BytesToSweep(0) <= asked.Query.Budget / BudgetsPerKeptByte)
            Finished = new(run.Problem, diagram, run.Progress);
        else
            StopTrying();
    }

    private void StopTrying()
    {
        lock (sync)
            stepsTried = double.PositiveInfinity;
    }
}
