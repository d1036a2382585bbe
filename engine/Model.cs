using CfdCluster.Planning;

namespace CfdCluster;

/// <summary>A grammar, a field or a diagram. A model never changes, and any number of threads may query it at once.</summary>
public abstract class Model
{
    private protected Model()
    {
    }

    /// <summary>Throws if no input could be given these tasks, so that a batch fails once and not on every line.</summary>
    internal virtual void Validate(Tasks tasks)
    {
    }

    /// <summary>Divides a query into regions, or refuses it. The plan depends on nothing but the arguments.</summary>
    internal abstract Plan Plan(Query query, Work work);

    internal Result Solve(Query query, Work work) => LocalRunner.Solve(Plan(query, work), work);

    private protected TResult Solve<TResult>(Input input, Tasks tasks, SolveOptions? options, CancellationToken cancellation)
        where TResult : Result
    {
        ArgumentNullException.ThrowIfNull(input);
        if (tasks == 0) throw new ArgumentException("Ask for at least one task.", nameof(tasks));
        options ??= new SolveOptions();
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.Threads);
        var query = new Query(input, tasks) { MinMarginal = options.MinMarginal };
        return (TResult)Solve(query, new Work(options.Threads, options.Memory, cancellation));
    }
}

/// <summary>What a model is asked about: a sentence or evidence.</summary>
public abstract class Input
{
    private protected Input()
    {
    }
}
