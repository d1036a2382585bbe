using CfdCluster.Compute;
using CfdCluster.Fields.Plans;
using CfdCluster.Fields.Search;
using CfdCluster.Fields.Search.Simplifying;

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
    private volatile FinishedSearch? finished;

    /// <summary>Takes note of a search that has answered a query.</summary>
    /// <param name="run">The search.</param>
    /// <param name="isWhole">Whether it was of the whole field, with no evidence.</param>
    /// <param name="budget">The query's memory.</param>
    public void Note(SearchRun run, bool isWhole, long budget)
    {
        lock (sync)
            stepsSpent += run.Progress.Steps;
        if (isWhole)
            Keep(run, budget);
    }

    /// <summary>The plan that sweeps the kept diagram; or null if there is none, even after another try.</summary>
    public SearchPlan? TrySweep(FieldQuery asked, SearchPlanner planner, Work work) =>
        FindOrCompile(asked, planner, work) is { } found ? planner.Sweep(found) : null;

    /// <summary>Compiles the whole field if it is time for another try, and gives what is then kept.</summary>
    private FinishedSearch? FindOrCompile(FieldQuery asked, SearchPlanner planner, Work work)
    {
        if (finished is not null || !TryTakeTurn(out var steps))
            return finished;
        var structure = Structure.Of(asked.Unobserved);
        if (!planner.HasRoomFor(structure))
            return null;
        steps = Math.Min(steps, planner.StepLimit);
        using var reservation = work.Reserve(planner.BytesWithin(steps, structure));
        work.Announce(steps);
        var problem = SearchProblem.Prepare(asked.Unobserved, steps / 2, work);
        var run = planner.Start(problem, work.AvailableThreads, keepsDiagram: true).Run;
        try
        {
            if (run.TryFinish(steps, work))
                Keep(run, asked.Query.Budget);
        }
        catch (RefusedException)
        {
            // The query can still be searched under its own evidence.
            StopTrying();
        }
        return finished;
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

    private void Keep(SearchRun run, long budget)
    {
        if (run.Diagram is not { } diagram)
            return;
        if (diagram.BytesToSweep(0) <= budget / BudgetsPerKeptByte)
            finished = new(run.Problem, diagram, run.Progress);
        else
            StopTrying();
    }

    private void StopTrying()
    {
        lock (sync)
            stepsTried = double.PositiveInfinity;
    }
}
